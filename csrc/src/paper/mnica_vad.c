#include "paper/mnica_vad.h"

enum { MNICA_FRAMES = 128, GROWING_KEPT = 256, DISTANCE_FRAMES = 64 };
enum { PUSH_COST = 3400, CHANNEL_COST = 800, POINT_COST = 17, MAX_CHARGED_POINTS = 400 };

/* The parabola is within 0.3% of 2^x from 0 to 1. */
static energy_t energy_of(int32_t level) {
    real_t x = real_of(level & 255, -8);
    real_t mantissa = REAL(1) + multiply(x, REAL(0.6565) + multiply(x, REAL(0.3435)));
    return level > 0 ? to_energy(mantissa, (int)(level >> 8)) : 0;
}

void dmvad_mnica_vad_place(mnica_vad_t *vad, dmvad_arena_t *arena,
                           const dmvad_paper_options_t *options) {
    vad->options = *options;
    dmvad_sequential_place(&vad->sequential, arena, MNICA_VAD_CHANNELS, MNICA_FRAMES,
                           options->window ? options->window : GROWING_KEPT);
}

void dmvad_mnica_vad_start(mnica_vad_t *vad, const history_t *const *histories, int count,
                           uint32_t frame) {
    uint32_t past = frame - HISTORY_USABLE;
    vad->next = dmvad_history_reaches(histories[0], past) ? past : histories[0]->first;
    vad->decision = (dmvad_decision_t){.speech = false};
    vad->channels = count;
    for (int channel = 0; channel < count; channel++)
        vad->inputs[channel] = (channel_t){histories[channel], histories[channel]->first, 0};
    dmvad_sequential_start(&vad->sequential, count, !vad->options.window,
                           vad->options.uncorrected ? DMVAD_CORRECTION_NONE
                                                    : DMVAD_CORRECTION_GROUNDED);
}

static int32_t level_at(channel_t *input, uint32_t frame, int32_t own) {
    if (!is_unbroken(input) || (int32_t)(frame - input->history->newest) > 0)
        return own ? own + input->distance / DISTANCE_FRAMES : 0;
    int32_t level = dmvad_history_level(input->history, frame);
    input->distance += level - own - input->distance / DISTANCE_FRAMES;
    return level;
}

static void push_next(mnica_vad_t *vad) {
    energy_t energies[MNICA_VAD_CHANNELS];
    int32_t own = dmvad_history_level(vad->inputs[0].history, vad->next);
    for (int channel = 0; channel < vad->channels; channel++)
        energies[channel] = energy_of(level_at(&vad->inputs[channel], vad->next, own));
    vad->decision = dmvad_sequential_push(&vad->sequential, energies);
    vad->next++;
}

static int32_t cost_of_push(const mnica_vad_t *vad) {
    /* A longer window is charged no more, or it would starve the locating. */
    int points = dmvad_min(vad->sequential.cloud.count, MAX_CHARGED_POINTS);
    return PUSH_COST + CHANNEL_COST * vad->channels + POINT_COST * points;
}

bool dmvad_mnica_vad_run(mnica_vad_t *vad, uint32_t frame, int32_t *budget) {
    if (!vad->channels)
        return false;
    if ((int32_t)(frame - vad->next) > HISTORY_USABLE)
        vad->next = frame - HISTORY_USABLE;
    while ((int32_t)(frame - vad->next) > 0 && *budget >= cost_of_push(vad)) {
        *budget -= cost_of_push(vad);
        push_next(vad);
    }
    return vad->next == frame;
}
