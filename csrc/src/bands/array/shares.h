/* Shares: each onset goes to the direction that it fits best, and what a direction gets is the
 * evidence that its talker speaks. Changing it calls for new weights. */
#ifndef DMVAD_BANDS_SHARES_H
#define DMVAD_BANDS_SHARES_H

#include "bands/array/bearing.h"

#define DMVAD_DIRECTIONS 8
#define DMVAD_RANGES 3 /* of frequency: up to 1.5 kHz, up to 3 kHz, and above */

/* Counts of onsets are logarithms. The first five come once for each range. */
enum {
    DMVAD_PLAINLY_WON,
    DMVAD_LOOSELY_WON,
    DMVAD_WON_MARGIN, /* the sum of the leads over the next best direction */
    DMVAD_PLAINLY_LOST,
    DMVAD_ALL_ONSETS,
    DMVAD_RANGE_FEATURES,

    DMVAD_WON_MISMATCH = DMVAD_RANGES * DMVAD_RANGE_FEATURES, /* means */
    DMVAD_BEST_MISMATCH,
    DMVAD_SHARP_WON, /* of those that stand far over the echo */
    DMVAD_SHARP_ONSETS,
    DMVAD_WON_OVER_NOISE, /* the most, of those plainly won */
    DMVAD_MAX_OVER_NOISE,
    DMVAD_FITTING,   /* whether won or not */
    DMVAD_ANY_SHORT, /* the classifier's answers */
    DMVAD_ANY_LONG,
    DMVAD_RIVALS,
    DMVAD_MICROPHONES,
    DMVAD_APERTURE,
    DMVAD_TO_NEAREST_RIVAL, /* distances, as logarithms */
    DMVAD_TO_DOMINANT,
    DMVAD_DOMINANT_TO_RIVAL,
    DMVAD_COHERENCE,
    DMVAD_RECENT_ONSETS,
    DMVAD_SHARE_FEATURES
};

/* One frame's onsets among some directions. */
typedef struct {
    const dmvad_phases_t *phases;
    const dmvad_gcc_t *gcc;
    const dmvad_direction_t *const *directions; /* DMVAD_DIRECTIONS, of which any may be NULL */
    int pairs, rivals, aperture;
    uint8_t mismatch[DMVAD_DIRECTIONS][DMVAD_MAX_ONSETS];
    uint8_t winner[DMVAD_MAX_ONSETS], best[DMVAD_MAX_ONSETS], next_best[DMVAD_MAX_ONSETS];
} dmvad_shares_t;

void dmvad_shares_deal(dmvad_shares_t *shares, const dmvad_phases_t *phases, const dmvad_gcc_t *gcc,
                       const dmvad_direction_t *const *directions, int pairs);

/* The direction nearest to `from`, other than the one at `skip`, or -1. Sets the distance. */
int dmvad_shares_nearest(const dmvad_shares_t *shares, const dmvad_direction_t *from, int skip,
                         int *distance);

/* `any` is the classifier's answer at both look-aheads. */
void dmvad_shares_weigh(const dmvad_shares_t *shares, int direction, const uint8_t *any,
                        int8_t features[DMVAD_SHARE_FEATURES]);

/* For training: a recording's features for `count` given directions. `directions` and `features`
 * are (frames, count), `any` is (frames, 2), and `dominant` gets each frame's. */
void dmvad_shares_series(const dmvad_phases_t *phases, const dmvad_direction_t *directions,
                         const uint8_t *any, size_t frames, int count, int pairs, int8_t *features,
                         dmvad_direction_t *dominant);

#endif
