/* Evidence: the classifier's input for one frame and one signature. Changing it calls for new
 * weights. Levels count half decibels, counts are logarithms, and the unknown is 0. */
#ifndef DMVAD_BANDS_EVIDENCE_H
#define DMVAD_BANDS_EVIDENCE_H

#include "bands/features/matching.h"

/* Of each band. A difference is this node's value less a neighbour's. */
enum {
    DMVAD_OVER_NOISE,
    DMVAD_AUDIBLE, /* the first few decibels over the noise, magnified */
    DMVAD_OVER_ECHO,
    DMVAD_OVER_PEAK,
    DMVAD_OVER_MINIMUM, /* of the last second */
    DMVAD_OVER_FLAT,    /* the level over the mean of all bands */
    DMVAD_OVER_USUAL,   /* the level over the signature's */
    DMVAD_OVER_LEAK,    /* the level over the most that a neighbour's side can leak */
    DMVAD_OVER_LEAK_ECHO,
    DMVAD_MIN_OVER_DIFFUSE, /* the level difference over that in the echo */
    DMVAD_MEAN_OVER_DIFFUSE,
    DMVAD_MIN_MISFIT, /* the level difference over the signature's */
    DMVAD_MAX_MISFIT,
    DMVAD_MIN_NOISE_LEAD, /* the difference of the levels over the noise */
    DMVAD_MIN_ECHO_LEAD,
    DMVAD_BAND_PLACE,
    DMVAD_BAND_FEATURES
};

#define DMVAD_DETAILED 3 /* neighbours. The others count only in the bands' extremes */

/* Of each of the DMVAD_DETAILED neighbours whose leak best explains this node's levels. The first
 * eight are means over the audible bands, and come twice: for the lower half of the spectrum, and
 * for the upper. */
enum {
    DMVAD_DIFFERENCE,
    DMVAD_DIFFERENCE_OVER_DIFFUSE,
    DMVAD_DIFFERENCE_OVER_LEAK,
    DMVAD_MISFIT,
    DMVAD_NOISE_LEAD,
    DMVAD_ECHO_LEAD,
    DMVAD_PEAK_LEAD,
    DMVAD_THEIR_OVER_NOISE,
    DMVAD_HALF_FEATURES,

    DMVAD_PRESENT = 2 * DMVAD_HALF_FEATURES,
    DMVAD_LOW_WEIGHT, /* how much of each half is audible */
    DMVAD_HIGH_WEIGHT,
    DMVAD_DIFFUSE_CELLS,
    DMVAD_LEAK_CELLS,
    DMVAD_SIGNATURE_CELLS,
    DMVAD_DIFFUSE_OVER_LEAK,
    DMVAD_SIGNATURE_OVER_DIFFUSE,
    DMVAD_NOISE_OVER_DIFFUSE,
    DMVAD_NOISE_DRIFT, /* the noise difference over the usual one: a gain was turned, or a fan */
    DMVAD_RECENT_OVER_DIFFUSE, /* means over the last few audible frames */
    DMVAD_RECENT_MISFIT,
    DMVAD_THEIR_ONSETS,
    DMVAD_THEIR_LAST_ONSETS,
    DMVAD_THEIR_UNEVENTFUL,
    DMVAD_THEIR_UNBROKEN,
    DMVAD_NEIGHBOUR_FEATURES
};

/* Of the whole frame, after the voicing features. */
enum {
    DMVAD_SILENT = DMVAD_VOICING_FEATURES,
    DMVAD_AGE,
    DMVAD_UNBROKEN,
    DMVAD_UNEVENTFUL,
    DMVAD_ONSETS,
    DMVAD_PEAK_SNR,
    DMVAD_OWN_DRIFT,
    DMVAD_LIVE_NEIGHBOURS,
    DMVAD_SILENT_NEIGHBOURS,
    DMVAD_ALONE,
    DMVAD_KNOWN, /* whether the signature is usable */
    DMVAD_CELLS,
    DMVAD_SNR,
    DMVAD_DECAYS,
    DMVAD_OVERALL_MISFIT, /* means over the detailed neighbours */
    DMVAD_OVERALL_OVER_DIFFUSE,
    DMVAD_FRAME_FEATURES
};

typedef union {
    struct {
        int8_t bands[DMVAD_BANDS][DMVAD_BAND_FEATURES];
        int8_t frame[DMVAD_FRAME_FEATURES];
        int8_t match[DMVAD_MATCH_FEATURES];
        /* The live ones come first. The next row, if any, has 0 for DMVAD_PRESENT. */
        int8_t neighbours[DMVAD_DETAILED][DMVAD_NEIGHBOUR_FEATURES];
    } of;
    uint32_t alignment;
} dmvad_evidence_t;

/* What is kept from frame to frame. It starts as all zeros. */
typedef struct {
    int16_t leak_echo[DMVAD_BANDS];
    int16_t recent[DMVAD_VIEW][2]; /* in 16ths of the two features */
} dmvad_evidence_memory_t;

/* All but `match`. */
void dmvad_evidence_weigh(const dmvad_signature_t *signature,
                          const dmvad_calibration_t *calibration, const dmvad_view_t *view,
                          const int8_t *voicing, dmvad_evidence_memory_t *memory,
                          dmvad_evidence_t *evidence);

#endif
