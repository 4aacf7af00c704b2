#include "bands/features/voice.h"

#include "dsp/matvec.h"
#include "dsp/target.h"

#define MIN_AUDIBLE DB(48) /* summed over the bands */

void dmvad_timbre_measure(const dmvad_channel_t *own, const dmvad_sound_t *sound,
                          int16_t features[DMVAD_TIMBRE_FEATURES]) {
    const dmvad_bands_t *now = dmvad_channel_at(own, 0);
    int sum = 0;
    FOR_BANDS (b)
        sum += now->level[b];
    FOR_BANDS (b)
        *features++ = (int16_t)(8 * now->level[b] - sum / 2);
    for (int i = 0; i < DMVAD_LOW_BINS; i++)
        *features++ = (int16_t)(8 * sound->low_bins[i]);
    for (int b = 0; b < DMVAD_BANDS; b += 2)
        *features++ = (int16_t)(4 * (now->over_noise[b] + now->over_noise[b + 1] - DB(16)));
}

static bool is_audible(const dmvad_channel_t *own) {
    const dmvad_bands_t *now = dmvad_channel_at(own, 0);
    int sum = 0;
    FOR_BANDS (b)
        sum += now->over_noise[b];
    return sum >= MIN_AUDIBLE;
}

/* The sums are in Q14. */
static void apply(const int8_t *weights, const int16_t *bias, const int16_t *x, int rows,
                  int columns, int32_t *sums) {
    for (int i = 0; i < rows; i++)
        sums[i] = 64 * bias[i] + 32;
    dmvad_matvec(weights, x, rows, columns, sums);
}

void dmvad_voice_embed(const dmvad_voice_model_t *model, const dmvad_channel_t *own,
                       const dmvad_sound_t *sound, dmvad_embedding_t *embedding) {
    union {
        int16_t at[DMVAD_TIMBRE_FEATURES];
        uint32_t alignment;
    } x;
    int32_t sums[DMVAD_VOICE_UNITS];
    embedding->weight = 0;
    if (!is_audible(own))
        return;
    dmvad_timbre_measure(own, sound, x.at);
    apply(model->hidden_weights, model->hidden_bias, x.at, DMVAD_VOICE_UNITS, DMVAD_TIMBRE_FEATURES,
          sums);
    for (int i = 0; i < DMVAD_VOICE_UNITS; i++)
        x.at[i] = (int16_t)dmvad_clamp(sums[i] >> 6, 0, INT16_MAX);
    apply(model->output_weights, model->output_bias, x.at, DMVAD_VOICE_AXES + 1, DMVAD_VOICE_UNITS,
          sums);
    for (int i = 0; i < DMVAD_VOICE_AXES; i++)
        embedding->at[i] = dmvad_saturate8((sums[i] + 512) >> 10);
    embedding->weight = (uint8_t)dmvad_clamp(sums[DMVAD_VOICE_AXES] >> 8, 0, DMVAD_FULL_WEIGHT);
}

void dmvad_voice_learn(dmvad_voice_t *voice, const dmvad_embedding_t *embedding) {
    if (!embedding->weight)
        return;
    voice->weight = (uint16_t)dmvad_min(voice->weight + embedding->weight, UINT16_MAX);
    int gain = (embedding->weight << 14) / voice->weight;
    for (int i = 0; i < DMVAD_VOICE_AXES; i++) {
        int error = 256 * embedding->at[i] - voice->mean[i];
        voice->mean[i] = (int16_t)(voice->mean[i] + ((error * gain + (1 << 13)) >> 14));
    }
}

int dmvad_voice_distance(const dmvad_voice_t *a, const dmvad_voice_t *b) {
    if (!a->weight || !b->weight)
        return -1;
    int sum = 0;
    DMVAD_UNROLL_SCALAR
    for (int i = 0; i < DMVAD_VOICE_AXES; i++) {
        int gap = (a->mean[i] - b->mean[i]) >> 6;
        sum += gap * gap;
    }
    return sum >> 4;
}
