/* Voices: a small network places each frame among seven axes, on which talkers differ and what they
 * say does not. A voice is a weighted mean of those places. Both builds compute it in integers. */
#ifndef DMVAD_BANDS_VOICE_H
#define DMVAD_BANDS_VOICE_H

#include "bands/features/channel.h"
#include "bands/features/voicing.h"

#define DMVAD_TIMBRE_FEATURES 32
#define DMVAD_VOICE_UNITS 32
#define DMVAD_VOICE_AXES 7
#define DMVAD_FULL_WEIGHT 64

/* Biases are Q8 and weights Q6. */
typedef struct {
    int16_t hidden_bias[DMVAD_VOICE_UNITS];
    int16_t output_bias[DMVAD_VOICE_AXES + 1];
    int8_t hidden_weights[DMVAD_VOICE_UNITS * DMVAD_TIMBRE_FEATURES];
    int8_t output_weights[(DMVAD_VOICE_AXES + 1) * DMVAD_VOICE_UNITS];
} dmvad_voice_model_t;

/* One frame's. */
typedef struct {
    int8_t at[DMVAD_VOICE_AXES]; /* Q4 */
    uint8_t weight;              /* how telling the frame is, up to DMVAD_FULL_WEIGHT */
} dmvad_embedding_t;

/* All zeros is an unknown one. */
typedef struct {
    int16_t mean[DMVAD_VOICE_AXES]; /* Q12 */
    uint16_t weight;                /* saturates, so it forgets over some 30 s of speech */
} dmvad_voice_t;

/* The network's input, in Q8: the shape of the spectrum, its lowest bins, and what is audible. */
void dmvad_timbre_measure(const dmvad_channel_t *own, const dmvad_sound_t *sound,
                          int16_t features[DMVAD_TIMBRE_FEATURES]);

/* A frame with next to nothing over the noise gets no weight. */
void dmvad_voice_embed(const dmvad_voice_model_t *model, const dmvad_channel_t *own,
                       const dmvad_sound_t *sound, dmvad_embedding_t *embedding);

void dmvad_voice_learn(dmvad_voice_t *voice, const dmvad_embedding_t *embedding);

/* Squared, in Q8; negative if one is unknown. */
int dmvad_voice_distance(const dmvad_voice_t *a, const dmvad_voice_t *b);

#endif
