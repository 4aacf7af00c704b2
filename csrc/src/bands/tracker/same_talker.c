#include "bands/tracker/same_talker.h"

#include "dsp/integer.h"
#include "dsp/matvec.h"

#define PERIOD_BITS (((1u << DMVAD_REVIEW_PERIOD) - 1) << 2)
#define MAX_FRAMES 8000
#define MAX_EDGES 200
#define MAX_LEARNED_FRAMES 255 /* a track forgets over so many */

/* Within two frames. */
static uint32_t widened(uint32_t edges) {
    edges |= edges << 1 | edges >> 1;
    return edges | edges << 1 | edges >> 1;
}

static int in_period(uint32_t frames) {
    return dmvad_count_bits(frames & PERIOD_BITS);
}

void dmvad_coactivity_count(dmvad_coactivity_t *counts, uint32_t mine, uint32_t theirs,
                            uint32_t known) {
    counts->neither =
        (uint16_t)dmvad_min(counts->neither + in_period(~(mine | theirs) & known), 4 * MAX_FRAMES);
    if (!((mine | theirs) & (PERIOD_BITS | PERIOD_BITS << 1)))
        return;
    uint32_t starts = mine & ~(mine >> 1) & known, ends = ~mine & mine >> 1;
    uint32_t their_starts = widened(theirs & ~(theirs >> 1));
    uint32_t their_ends = widened(~theirs & theirs >> 1);
    uint32_t shared = (starts & their_starts) | (ends & their_ends);
    int relays = counts->relays + in_period((starts & their_ends) | (ends & their_starts));
    int both = counts->both + in_period(mine & theirs);
    int only_mine = counts->only_mine + in_period(mine & ~theirs);
    int only_theirs = counts->only_theirs + in_period(~mine & theirs);
    int shared_edges = counts->shared_edges + in_period(shared);
    int lone_edges = counts->lone_edges + in_period((starts | ends) & ~shared);
    int fade = both + only_mine > MAX_FRAMES || shared_edges + lone_edges > MAX_EDGES;
    counts->both = (uint16_t)(both >> fade);
    counts->only_mine = (uint16_t)(only_mine >> fade);
    counts->only_theirs = (uint16_t)(dmvad_min(only_theirs, 4 * MAX_FRAMES) >> fade);
    counts->neither = (uint16_t)(counts->neither >> fade);
    counts->shared_edges = (uint8_t)(shared_edges >> fade);
    counts->lone_edges = (uint8_t)(lone_edges >> fade);
    counts->relays = (uint8_t)(relays >> fade);
}

static int16_t logarithm(int count) {
    return (int16_t)dmvad_log2_q8((uint32_t)count + 1);
}

void dmvad_same_talker_terms(const dmvad_comparison_t *comparison,
                             int16_t terms[DMVAD_SAME_TALKER_TERMS]) {
    enum { YES = 4 << 8 };
    const dmvad_coactivity_t *counts = comparison->counts;
    bool placed = comparison->distance >= 0;
    int overlap = 256 * counts->both / (counts->both + counts->only_mine + counts->only_theirs + 1);
    terms[DMVAD_BOTH] = logarithm(counts->both);
    terms[DMVAD_ONLY_MINE] = logarithm(counts->only_mine + 3);
    terms[DMVAD_ONLY_THEIRS] = logarithm(counts->only_theirs + 3);
    terms[DMVAD_SHARED_EDGES] = logarithm(counts->shared_edges);
    terms[DMVAD_LONE_EDGES] = logarithm(counts->lone_edges);
    terms[DMVAD_OVERLAP] = (int16_t)(overlap * overlap * terms[DMVAD_BOTH] >> 16);
    terms[DMVAD_MY_QUALITY] = (int16_t)(8 * comparison->my_quality);
    terms[DMVAD_THEIR_QUALITY] = (int16_t)(8 * comparison->their_quality);
    terms[DMVAD_MY_NEARNESS] = (int16_t)(8 * comparison->my_nearness);
    terms[DMVAD_THEIR_NEARNESS] = (int16_t)(8 * comparison->their_nearness);
    terms[DMVAD_MY_FRAMES] = logarithm(dmvad_min(comparison->my_frames, MAX_LEARNED_FRAMES));
    terms[DMVAD_THEIR_FRAMES] = logarithm(dmvad_min(comparison->their_frames, MAX_LEARNED_FRAMES));
    terms[DMVAD_IS_NEIGHBOUR] = comparison->neighbour ? YES : 0;
    terms[DMVAD_IS_PLACED] = placed ? YES : 0;
    terms[DMVAD_DISTANCE] = placed ? (int16_t)(2 * logarithm(comparison->distance + 3) - YES) : 0;
    terms[DMVAD_ANGLE] =
        comparison->angle < 0 ? 0 : (int16_t)(2 * logarithm(comparison->angle + 3));
    terms[DMVAD_MISMATCH] = placed ? (int16_t)(2 * logarithm(comparison->mismatch / 2) - YES) : 0;
    terms[DMVAD_VOICE_DISTANCE] =
        comparison->voice_distance < 0
            ? 0
            : (int16_t)(2 * logarithm(comparison->voice_distance / 32) - 2 * YES);
    terms[DMVAD_VOICES_WEIGHT] =
        logarithm(dmvad_min(comparison->voice_weight / DMVAD_FULL_WEIGHT, MAX_LEARNED_FRAMES));
    terms[DMVAD_IS_SAME_HOST] = comparison->same_host ? YES : 0;
    terms[DMVAD_RELAYS] = logarithm(counts->relays);
    int mine = counts->both + counts->only_mine;
    int contained = (256 * counts->both + 128) / (mine + 1);
    int chance = (256 * counts->only_theirs + 128) / (counts->only_theirs + counts->neither + 1);
    terms[DMVAD_CORRELATION] = (int16_t)((contained - chance) * logarithm(mine) / 256);
    terms[DMVAD_CHANCE] = (int16_t)(8 * chance);
    terms[DMVAD_CONTAINED] = (int16_t)(8 * contained);
    terms[DMVAD_VIEW_SIZE] = (int16_t)(comparison->view_size << 8);
    for (int i = DMVAD_USED_TERMS; i < DMVAD_SAME_TALKER_TERMS; i++)
        terms[i] = 0;
}

int dmvad_same_talker_score(const dmvad_model_t *model, const dmvad_comparison_t *comparison) {
    union {
        int16_t at[DMVAD_SAME_TALKER_TERMS];
        uint32_t alignment;
    } terms;
    int32_t sums[DMVAD_SAME_TALKER_UNITS], score = 256 * model->score_bias[0];
    dmvad_same_talker_terms(comparison, terms.at);
    for (int i = 0; i < DMVAD_SAME_TALKER_UNITS; i++)
        sums[i] = 64 * model->term_bias[i];
    dmvad_matvec(model->term_weights, terms.at, DMVAD_SAME_TALKER_UNITS, DMVAD_SAME_TALKER_TERMS,
                 sums);
    for (int i = 0; i < DMVAD_SAME_TALKER_UNITS; i++)
        score += model->score_weights[i] * dmvad_clamp(sums[i] >> 6, 0, INT16_MAX);
    return score >> 8;
}
