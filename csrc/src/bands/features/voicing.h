/* Voicing features: what a node tells from the fine spectrum, which it does not share. */
#ifndef DMVAD_BANDS_VOICING_H
#define DMVAD_BANDS_VOICING_H

#include "bands/units.h"

#define DMVAD_RIPPLE_BINS 48
#define DMVAD_RIPPLE_FRAMES 4
#define DMVAD_MIN_SPACING 2 /* bins between harmonics */
#define DMVAD_SPACINGS 8
#define DMVAD_LOW_BINS 8 /* up to 280 Hz, where a pitch shows */

/* The ripple is what harmonics put on the low spectrum. A voice's glides, and a note's stands. */
enum {
    DMVAD_LOW_RIPPLE,      /* its energy up to 650 Hz */
    DMVAD_HIGH_RIPPLE,     /* and above */
    DMVAD_LOW_STEADINESS,  /* its correlation with the last frame's, up to 650 Hz */
    DMVAD_HIGH_STEADINESS, /* and above */
    DMVAD_LONG_STEADINESS, /* with that of three frames ago */
    DMVAD_GLIDE,           /* with the last frame's a bin lower, against a bin higher */
    DMVAD_STANDING_RIPPLE, /* the energy of its mean over a second */
    DMVAD_RUMBLE,          /* the level at 63 Hz over the lowest band's */
    DMVAD_HARMONICS,       /* its autocorrelation at each spacing */
    DMVAD_VOICING_FEATURES = DMVAD_HARMONICS + DMVAD_SPACINGS
};

/* One frame as one node heard it. Neighbours get only the bands. */
typedef struct {
    uint8_t bands[DMVAD_BANDS]; /* all 0 in digital silence, and otherwise none */
    uint8_t absent;             /* 1 if the node is not recording, and so is silent */
    int8_t voicing[DMVAD_VOICING_FEATURES];
    int8_t low_bins[DMVAD_LOW_BINS]; /* over the four lowest bands */
} dmvad_sound_t;

/* All zeros has heard nothing. */
typedef struct {
    int16_t ripple[DMVAD_RIPPLE_FRAMES][DMVAD_RIPPLE_BINS];
    int16_t standing[DMVAD_RIPPLE_BINS];
    uint8_t newest;
} dmvad_voicing_t;

void dmvad_voicing_measure(dmvad_voicing_t *state, const dmvad_levels_t *levels,
                           dmvad_sound_t *sound);

#endif
