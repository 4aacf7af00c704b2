/* Signatures: where a sound comes from, told by how much louder it is here than at each
 * neighbour. Gains and microphone responses are part of a signature, so they need no correcting.
 * A signature also has the talker's voice. */
#ifndef DMVAD_BANDS_SIGNATURE_H
#define DMVAD_BANDS_SIGNATURE_H

#include "bands/features/lag.h"
#include "bands/features/voice.h"

#define DMVAD_VIEW 8 /* the neighbours that a node compares itself with */
#define FOR_VIEW(v) for (int v = 0; v < DMVAD_VIEW; v++)

#define DMVAD_LEARNING_LAG 10 /* frames, by which all decisions on a frame are in */

/* The channels that a node has in this frame. A neighbour's may be NULL. */
typedef struct {
    const dmvad_channel_t *own, *neighbours[DMVAD_VIEW];
    int8_t lags[DMVAD_VIEW]; /* this and the next are from the calibration */
    bool crowded;
} dmvad_view_t;

/* With many neighbours, what changes slowly is worked out only in every second frame. The `turn`
 * spreads that work over both. */
static inline bool dmvad_view_skips(const dmvad_view_t *view, int turn) {
    return view->crowded && (view->own->newest + turn) & 1;
}

/* Some places of a view. */
typedef struct {
    uint8_t count, at[DMVAD_VIEW];
} dmvad_places_t;

/* A running estimate for each band, in tracked units. All zeros is an empty one. */
typedef struct {
    int16_t bands[DMVAD_BANDS];
    int16_t mean;
    uint16_t cells; /* the bands times frames that it has seen; saturates */
} dmvad_profile_t;

#define DMVAD_PROFILE_RANGE (255 << TRACKED)
#define DMVAD_PROFILE_USABLE 12 /* cells */

static inline bool dmvad_profile_is_usable(const dmvad_profile_t *profile) {
    return profile->cells >= DMVAD_PROFILE_USABLE;
}

typedef struct {
    dmvad_profile_t level;                  /* of the source's onsets here */
    dmvad_profile_t difference[DMVAD_VIEW]; /* that level less each neighbour's */
    dmvad_voice_t voice;
} dmvad_signature_t;

/* This node's levels less each neighbour's, in tracked units. */
typedef struct {
    int16_t at[DMVAD_VIEW][DMVAD_BANDS];
} dmvad_differences_t;

/* What a node learns with no decisions at all. */
typedef struct {
    /* In the echo, which is about as loud everywhere. So this is the difference of the two gains,
     * whatever the noise and whoever speaks, and it follows them within a second of speech. */
    dmvad_profile_t diffuse[DMVAD_VIEW];
    dmvad_profile_t leak[DMVAD_VIEW]; /* of the source that favours that neighbour most */
    dmvad_lag_t lags[DMVAD_VIEW];
} dmvad_calibration_t;

/* Learn from the newest frames, and fill in the rest of the view. */
void dmvad_calibration_learn(dmvad_calibration_t *calibration, dmvad_view_t *view);

/* Learn from the frame DMVAD_LEARNING_LAG back, in which the source was heard: from this node's
 * onsets in the bands of the mask `bands`. */
void dmvad_signature_learn(dmvad_signature_t *signature, const dmvad_view_t *view, unsigned bands);

/* How far the source's onsets stand above this node's noise, as a level; 0 if unknown. */
int dmvad_signature_snr(const dmvad_signature_t *signature, const dmvad_channel_t *own);

/* The largest gap between two signatures' mean differences, as a level, or -1 if unknown. */
int dmvad_signature_distance(const dmvad_signature_t *a, const dmvad_signature_t *b);

/* Those of the places `among` at which a signature is usable. It may be NULL. */
void dmvad_signature_places(const dmvad_signature_t *signature, const dmvad_places_t *among,
                            dmvad_places_t *places);

/* The variance, over this node and those at `places`, of how far one band's tracked `differences`
 * lie from the signature's. In 16ths of a squared decibel. */
int dmvad_signature_misfit(const dmvad_signature_t *signature, const dmvad_places_t *places,
                           int band, const int16_t differences[DMVAD_VIEW]);

/* The misfit of all bands together. */
typedef struct {
    int all;
    int shape; /* less that of the bands' mean, so no gain changes it */
} dmvad_misfit_t;

/* The weights are up to 128. */
dmvad_misfit_t dmvad_signature_compare(const dmvad_signature_t *signature,
                                       const dmvad_places_t *places,
                                       const dmvad_differences_t *differences,
                                       const int16_t weights[DMVAD_BANDS]);

/* The misfit of one signature's shape to another's, or -1 if unknown. */
int dmvad_signature_mismatch(const dmvad_signature_t *a, const dmvad_signature_t *b);

#endif
