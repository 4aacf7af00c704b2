#include "port/converter.h"

#include "dsp/integer.h"

#define GAIN_MAX 8 /* bits: a 24-bit sample has no more under its top 16 */

/* The filter's taps on each side of its centre. */
static size_t reach_of(size_t factor) {
    return factor == 1 ? 0 : DMVAD_LOBES * factor - 1;
}

/* The samples that the filter needs besides those of the next output. */
static size_t history_of(size_t factor) {
    return 2 * reach_of(factor) + 1 - factor;
}

bool dmvad_converter_init(dmvad_converter_t *converter, const dmvad_audio_format_t *format,
                          uint8_t microphones, int16_t *pcm) {
    uint32_t factor = format->rate / DMVAD_SAMPLE_RATE;
    if (format->rate % DMVAD_SAMPLE_RATE || factor < 1 || factor > 3 ||
        (format->bits != 16 && format->bits != 32) || format->slots < microphones ||
        format->gain_bits > GAIN_MAX)
        return false;
    *converter = (dmvad_converter_t){.format = *format,
                                     .microphones = microphones,
                                     .factor = (uint8_t)factor,
                                     .fill = (uint16_t)history_of(factor),
                                     .pcm = pcm};
    return true;
}

static void narrow(const dmvad_converter_t *converter, const void *block, size_t first,
                   size_t count, int16_t *out) {
    size_t slots = converter->format.slots, microphones = converter->microphones;
    int gain = converter->format.gain_bits;
    for (size_t m = 0; m < microphones; m++) {
        size_t from = first * slots + m, end = count * microphones;
        if (converter->format.bits == 16)
            for (size_t to = m; to < end; to += microphones, from += slots)
                out[to] = dmvad_saturate16(((const int16_t *)block)[from] * ((int32_t)1 << gain));
        else
            for (size_t to = m; to < end; to += microphones, from += slots)
                out[to] = dmvad_saturate16(((const int32_t *)block)[from] >> (16 - gain));
    }
}

/* The taps' magnitudes sum to less than 2, so the sum fits. */
static int16_t low_pass(const int16_t *centre, size_t stride, size_t factor) {
    const int16_t *tap = factor == 2 ? dmvad_halving_taps : dmvad_thirding_taps;
    const int16_t *before = centre, *after = centre;
    int32_t sum = (1 << 14) + *centre * (factor == 2 ? 32768 / 2 : 32768 / 3);
    for (int lobe = 0; lobe < DMVAD_LOBES; lobe++) {
        if (lobe)
            before -= stride, after += stride;
        for (size_t i = 1; i < factor; i++) {
            before -= stride, after += stride;
            sum += *tap++ * (*before + *after);
        }
    }
    return dmvad_saturate16(sum >> 15);
}

size_t dmvad_converter_run(dmvad_converter_t *converter, const void *block, size_t first,
                           size_t count) {
    size_t microphones = converter->microphones, factor = converter->factor;
    size_t kept = (size_t)(converter->fill - converter->spent);
    int16_t *pcm = converter->pcm;
    const int16_t *history = pcm + converter->spent * microphones;
    for (size_t i = 0; i < kept * microphones; i++)
        pcm[i] = history[i];
    narrow(converter, block, first, count, pcm + kept * microphones);

    size_t outputs = (kept + count - history_of(factor)) / factor;
    /* In place: each output lands before the first sample that the next one reads. */
    for (size_t n = 0; factor > 1 && n < outputs; n++) {
        const int16_t *centre = pcm + (n * factor + reach_of(factor)) * microphones;
        for (size_t m = 0; m < microphones; m++)
            pcm[n * microphones + m] = low_pass(centre + m, microphones, factor);
    }
    converter->fill = (uint16_t)(kept + count);
    converter->spent = (uint16_t)(outputs * factor);
    return outputs;
}
