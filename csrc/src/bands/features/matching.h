/* Matching: how well what is heard fits each signature that a node knows, by place and by voice.
 *
 * A signature's features compare it with the best of the others, its rivals. They come for the
 * newest frame, which tells who of the known speaks, and for the last second, whose mean is steady
 * enough to tell a new talker. Changing them calls for new weights.
 */
#ifndef DMVAD_BANDS_MATCHING_H
#define DMVAD_BANDS_MATCHING_H

#include "bands/features/signature.h"

#define DMVAD_SIGNATURES 8

/* Misfits, distances and weights are logarithms. The first five come for each half of the bands. */
enum {
    DMVAD_COMPARED, /* the onsets */
    DMVAD_OWN_MISFIT,
    DMVAD_RIVAL_MISFIT,
    DMVAD_PLACE_LEAD,
    DMVAD_WON_ONSETS, /* that plainly fit no rival as well */
    DMVAD_HALF_MATCHES,

    DMVAD_OWN_DISTANCE = 2 * DMVAD_HALF_MATCHES, /* from the last second's mean */
    DMVAD_RIVAL_DISTANCE,                        /* of the nearest rival */
    DMVAD_USUAL_DISTANCE,                        /* while it is the nearest */
    DMVAD_RECENT_WEIGHT,
    DMVAD_RIVAL_CELLS,
    DMVAD_RIVAL_USUAL_DISTANCE,

    DMVAD_VOICE_WEIGHT,
    DMVAD_VOICE_FIT,
    DMVAD_VOICE_LEAD, /* over the nearest rival's */
    DMVAD_OWN_VOICE_DISTANCE,
    DMVAD_RIVAL_VOICE_DISTANCE,
    DMVAD_MIN_VOICE_DISTANCE, /* of any rival */
    DMVAD_RECENT_VOICE_WEIGHT,
    DMVAD_OWN_VOICE_WEIGHT,

    DMVAD_LATENESS, /* the most that a neighbour lags */
    DMVAD_UNPLACED_SPEAKERS,

    DMVAD_OWN_SHAPE, /* the part of those distances that no gain changes */
    DMVAD_RIVAL_SHAPE,
    DMVAD_USUAL_SHAPE,
    DMVAD_OWN_SLOW_DISTANCE, /* from the voice of the last four seconds */
    DMVAD_RIVAL_SLOW_DISTANCE,
    DMVAD_MIN_SLOW_DISTANCE,
    DMVAD_MATCH_FEATURES
};

/* Between the last second's mean and one signature, as features. */
typedef struct {
    int8_t all, shape;
    int16_t usual_all, usual_shape; /* in 256ths */
} dmvad_distance_t;

/* What is kept from frame to frame. It starts as all zeros. */
typedef struct {
    dmvad_differences_t differences; /* the last second's means */
    uint16_t weights[DMVAD_BANDS];   /* their fading counts of onsets, in Q8 */
    dmvad_voice_t voice, slow_voice; /* of the last second, and of four */
    dmvad_embedding_t embeddings[DMVAD_CHANNEL_HISTORY];
    dmvad_distance_t distances[DMVAD_SIGNATURES]; /* one is renewed in each frame */
    uint8_t turn;
} dmvad_recent_t;

/* One frame against all signatures. */
typedef struct {
    const dmvad_signature_t *signatures[DMVAD_SIGNATURES]; /* NULL where there is none */
    uint8_t speakers; /* those of them that are being reported */
    uint8_t unplaced; /* and reported talkers who have no usable signature here */
    uint8_t placed;   /* a bit for each that was compared */
    uint8_t onsets[2];
    uint8_t won[DMVAD_SIGNATURES][2];
    uint16_t misfits[DMVAD_SIGNATURES][2]; /* summed over the onsets */
} dmvad_matches_t;

/* Take a frame, and fill in `matches` from `placed` on. */
void dmvad_matching_push(dmvad_recent_t *recent, const dmvad_voice_model_t *model,
                         const dmvad_view_t *view, const dmvad_sound_t *sound,
                         dmvad_matches_t *matches);

/* The features of the signature at `index`, or for -1 those of an empty one. */
void dmvad_matching_weigh(const dmvad_recent_t *recent, const dmvad_matches_t *matches, int index,
                          const dmvad_view_t *view, int8_t features[DMVAD_MATCH_FEATURES]);

static inline const dmvad_embedding_t *
dmvad_recent_embedding(const dmvad_recent_t *recent, const dmvad_channel_t *own, int back) {
    return &recent->embeddings[dmvad_channel_row(own, back)];
}

#endif
