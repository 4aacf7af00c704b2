#include "paper/observations.h"

enum { KEPT_QUARTERS = 3, FORGOTTEN_ROUNDS = 12, HEARD_PER_MISSED = 12 };
enum { SPEECH_LASTS_STEPS = 4096 }; /* a minute, by when its snapshots have faded */

void dmvad_observations_place(observations_t *observations, dmvad_arena_t *arena, int microphones) {
    dmvad_snapshots_place(&observations->snapshots, arena, microphones, PAPER_BINS,
                          PAPER_SNAPSHOTS);
    for (int bin = 0; bin < PAPER_BINS; bin++)
        observations->bins[bin] = place_matrix(arena, microphones, PAPER_SNAPSHOTS);
}

/* Nodes are seldom switched on at the same moment, so round 0 is used once and then dropped. */
static int quarters_kept(uint32_t ended_round) {
    return ended_round ? KEPT_QUARTERS : 0;
}

static uint32_t faded(uint32_t frames, int quarters) {
    return frames * (uint32_t)(quarters * quarters) / 16;
}

static void clear_bins(observations_t *observations) {
    for (matrix_t *bin = observations->bins; bin < observations->bins + PAPER_BINS; bin++) {
        for (int i = 0; i < bin->rows * bin->columns; i++)
            bin->at[i] = (complex_t){0, 0};
        bin->exponent = EXPONENT_OF_ZERO;
    }
    observations->speech = false;
}

void dmvad_observations_start(observations_t *observations, uint32_t frame) {
    dmvad_snapshots_clear(&observations->snapshots);
    clear_bins(observations);
    observations->heard = observations->missed = 0;
    for (uint32_t round = 0; round < frame / PAPER_ROUND_FRAMES && round < FORGOTTEN_ROUNDS;
         round++)
        observations->missed =
            faded(observations->missed + PAPER_ROUND_FRAMES, quarters_kept(round));
    observations->missed += frame % PAPER_ROUND_FRAMES;
}

static void end_round(observations_t *observations, uint32_t round) {
    for (int bin = 0; bin < PAPER_BINS; bin++)
        dmvad_snapshots_read(&observations->snapshots, bin, &observations->bins[bin]);
    observations->speech = observations->snapshots.onsets.quiet_steps < SPEECH_LASTS_STEPS;
    if (observations->heard < HEARD_PER_MISSED * observations->missed)
        clear_bins(observations);

    int quarters = quarters_kept(round);
    dmvad_snapshots_fade(&observations->snapshots, quarters);
    observations->heard = faded(observations->heard, quarters);
    observations->missed = faded(observations->missed, quarters);
}

void dmvad_observations_push(observations_t *observations, uint32_t frame, const int16_t *pcm) {
    if (frame % PAPER_ROUND_FRAMES == 0 && observations->heard)
        end_round(observations, frame / PAPER_ROUND_FRAMES - 1);
    dmvad_snapshots_push(&observations->snapshots, frame, pcm);
    observations->heard++;
}
