#include "bands/array/shares.h"

#include "dsp/integer.h"

#define LOOSE_MISMATCH 112
#define FITTING_MISMATCH 32
#define UNRIVALLED 128 /* stands for the next best mismatch where none is less */
#define SHARP DB(8)

void dmvad_shares_deal(dmvad_shares_t *shares, const dmvad_phases_t *phases, const dmvad_gcc_t *gcc,
                       const dmvad_direction_t *const *directions, int pairs) {
    shares->phases = phases;
    shares->gcc = gcc;
    shares->directions = directions;
    shares->pairs = pairs;
    shares->rivals = -1;
    shares->aperture = 0;
    for (int i = 0; i < phases->count; i++) {
        shares->best[i] = shares->next_best[i] = UNRIVALLED;
        shares->winner[i] = DMVAD_DIRECTIONS;
    }
    for (int d = 0; d < DMVAD_DIRECTIONS; d++) {
        if (!directions[d])
            continue;
        shares->rivals++;
        shares->aperture = dmvad_max(shares->aperture, dmvad_direction_aperture(directions[d]));
        dmvad_direction_mismatch(directions[d], phases, pairs, shares->mismatch[d]);
        for (int i = 0; i < phases->count; i++) {
            uint8_t mismatch = shares->mismatch[d][i];
            shares->next_best[i] =
                (uint8_t)dmvad_clamp(mismatch, shares->best[i], shares->next_best[i]);
            if (mismatch < shares->best[i]) {
                shares->best[i] = mismatch;
                shares->winner[i] = (uint8_t)d;
            }
        }
    }
}

int dmvad_shares_nearest(const dmvad_shares_t *shares, const dmvad_direction_t *from, int skip,
                         int *distance) {
    int nearest = -1;
    *distance = 4 * DMVAD_MAX_DELAY;
    for (int d = 0; d < DMVAD_DIRECTIONS; d++) {
        if (!shares->directions[d] || d == skip)
            continue;
        int own = dmvad_direction_distance(from, shares->directions[d]);
        if (own < *distance) {
            *distance = own;
            nearest = d;
        }
    }
    return nearest;
}

/* 16 for each doubling. */
static int8_t logarithm(int count) {
    return dmvad_saturate8(dmvad_log2_q8((uint32_t)count + 1) >> 4);
}

static int8_t delay_logarithm(int delay) {
    return (int8_t)(logarithm(delay >> (DMVAD_DELAY_BITS - 3)) - 48);
}

void dmvad_shares_weigh(const dmvad_shares_t *shares, int direction, const uint8_t *any,
                        int8_t features[DMVAD_SHARE_FEATURES]) {
    const dmvad_phases_t *phases = shares->phases;
    int sums[DMVAD_FITTING + 1], won = 0;
    for (int i = 0; i <= DMVAD_FITTING; i++)
        sums[i] = 0;
    for (int i = 0; i < phases->count; i++) {
        const dmvad_onset_t *onset = &phases->onsets[i];
        int *range = sums + DMVAD_RANGE_FEATURES * ((onset->bin >= 48) + (onset->bin >= 96));
        int best = shares->best[i], sharp = onset->over_echo >= SHARP;
        bool plain = dmvad_onset_is_plain(best, shares->next_best[i]);
        range[DMVAD_ALL_ONSETS]++;
        sums[DMVAD_BEST_MISMATCH] += best;
        sums[DMVAD_SHARP_ONSETS] += sharp;
        sums[DMVAD_FITTING] += shares->mismatch[direction][i] < FITTING_MISMATCH;
        sums[DMVAD_MAX_OVER_NOISE] = dmvad_max(sums[DMVAD_MAX_OVER_NOISE], onset->over_noise);
        if (shares->winner[i] != direction) {
            range[DMVAD_PLAINLY_LOST] += plain;
            continue;
        }
        won++;
        range[DMVAD_PLAINLY_WON] += plain;
        range[DMVAD_LOOSELY_WON] += best < LOOSE_MISMATCH;
        range[DMVAD_WON_MARGIN] += shares->next_best[i] - best;
        sums[DMVAD_WON_MISMATCH] += best;
        sums[DMVAD_SHARP_WON] += sharp && plain;
        sums[DMVAD_WON_OVER_NOISE] =
            dmvad_max(sums[DMVAD_WON_OVER_NOISE], plain * onset->over_noise);
    }
    for (int range = 0; range < DMVAD_RANGES; range++)
        sums[range * DMVAD_RANGE_FEATURES + DMVAD_WON_MARGIN] >>= 5;
    sums[DMVAD_WON_MISMATCH] /= 2 * dmvad_max(won, 1);
    sums[DMVAD_BEST_MISMATCH] /= 2 * dmvad_max(phases->count, 1);
    for (int i = 0; i <= DMVAD_FITTING; i++)
        features[i] = logarithm(sums[i]);
    features[DMVAD_WON_OVER_NOISE] = (int8_t)(sums[DMVAD_WON_OVER_NOISE] >> 1);
    features[DMVAD_MAX_OVER_NOISE] = (int8_t)(sums[DMVAD_MAX_OVER_NOISE] >> 1);

    const dmvad_direction_t *own = shares->directions[direction],
                            *dominant = &shares->gcc->dominant;
    int distance;
    features[DMVAD_ANY_SHORT] = (int8_t)((any[0] >> 1) - 64);
    features[DMVAD_ANY_LONG] = (int8_t)((any[1] >> 1) - 64);
    features[DMVAD_RIVALS] = logarithm(shares->rivals);
    features[DMVAD_MICROPHONES] = logarithm(shares->pairs - 1);
    features[DMVAD_APERTURE] = delay_logarithm(shares->aperture);
    dmvad_shares_nearest(shares, own, direction, &distance);
    features[DMVAD_TO_NEAREST_RIVAL] = delay_logarithm(distance);
    features[DMVAD_TO_DOMINANT] = delay_logarithm(dmvad_direction_distance(own, dominant));
    dmvad_shares_nearest(shares, dominant, direction, &distance);
    features[DMVAD_DOMINANT_TO_RIVAL] = delay_logarithm(distance);
    features[DMVAD_COHERENCE] = (int8_t)((shares->gcc->coherence >> 1) - 64);
    features[DMVAD_RECENT_ONSETS] = (int8_t)(logarithm(shares->gcc->ceiling >> 7) - 64);
}

void dmvad_shares_series(const dmvad_phases_t *phases, const dmvad_direction_t *directions,
                         const uint8_t *any, size_t frames, int count, int pairs, int8_t *features,
                         dmvad_direction_t *dominant) {
    dmvad_gcc_t gcc;
    dmvad_clear(&gcc, sizeof gcc);
    for (; frames; frames--, phases++, directions += count, any += 2) {
        const dmvad_direction_t *known[DMVAD_DIRECTIONS];
        dmvad_shares_t shares;
        for (int d = 0; d < DMVAD_DIRECTIONS; d++)
            known[d] = d < count && directions[d].frames ? &directions[d] : NULL;
        dmvad_gcc_push(&gcc, phases, pairs);
        *dominant++ = gcc.dominant;
        dmvad_shares_deal(&shares, phases, &gcc, known, pairs);
        for (int d = 0; d < count; d++, features += DMVAD_SHARE_FEATURES)
            if (known[d])
                dmvad_shares_weigh(&shares, d, any, features);
    }
}
