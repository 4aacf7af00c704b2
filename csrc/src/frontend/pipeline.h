/* The front end, written once over the steps that each instruction set provides.
 *
 * The including file defines PATH(name), PATH_CODE (attributes for its functions), BAND_LOOP (a
 * hint to unroll, or nothing), `frame_t`, and:
 *
 *     statistics_t mix(frame_t *, pcm, microphones, stride)     sum the microphones
 *     void apply_window(frame_t *, scaling_t, const pair_t *)   after scaling and removing the mean
 *     power_t sum_powers(const frame_t *)                       of the windowed samples
 *     void transform(frame_t *)                                 dmvad_rfft
 *     complex_t bin(const frame_t *, int k)
 *     void prepare_powers(frame_t *, int bins)                  before the next two are called
 *     power_t bin_power(const frame_t *, int k)
 *     power_t band_power(const frame_t *, int first, int end)
 */
#include "frontend/paths.h"
#include "frontend/scaling.h"
#include "frontend/tables.h"

#define FIRST_FINE_BIN 2

static const uint8_t band_edges[DMVAD_BANDS + 1] = {3,  7,  12, 17,  23,  30,  37,  47, 57,
                                                    69, 83, 99, 117, 139, 163, 191, 224};

PATH_CODE void PATH(levels)(const int16_t *pcm, int microphones, ptrdiff_t stride,
                            dmvad_levels_t *levels) {
    frame_t frame;
    statistics_t statistics = mix(&frame, pcm, microphones, stride);
    scaling_t scaling = choose_scaling(&statistics, microphones);
    apply_window(&frame, scaling, DMVAD_ARITH(dmvad_sine_window));
    transform(&frame);
    prepare_powers(&frame, band_edges[DMVAD_BANDS]);

    int32_t offset = level_offset(scaling.exponent + FFT_EXPONENT, microphones);
    BAND_LOOP
    for (int band = 0; band < DMVAD_BANDS; band++)
        levels->bands[band] =
            level(band_power(&frame, band_edges[band], band_edges[band + 1]), offset);
    for (int i = 0; i < DMVAD_FINE_BINS; i++)
        levels->fine[i] = level(bin_power(&frame, FIRST_FINE_BIN + i), offset);
    levels->clipped = statistics.clipped;
}

/* Returns the exponent of the windowed samples. */
PATH_CODE DMVAD_INLINE int hann_frame(frame_t *frame, const int16_t *pcm, ptrdiff_t stride) {
    statistics_t statistics = mix(frame, pcm, 1, stride);
    scaling_t scaling = choose_scaling(&statistics, 1);
    apply_window(frame, scaling, DMVAD_ARITH(dmvad_hann_window));
    return scaling.exponent;
}

PATH_CODE power_t PATH(energy)(const int16_t *pcm, ptrdiff_t stride) {
    frame_t frame;
    int exponent = hann_frame(&frame, pcm, stride);
#if DMVAD_FLOAT
    (void)exponent;
    return sum_powers(&frame);
#else
    return sum_powers(&frame) >> (-2 * exponent - DMVAD_ENERGY_FRACTION_BITS);
#endif
}

PATH_CODE int PATH(stft)(const int16_t *pcm, ptrdiff_t stride, const uint16_t *bins, int count,
                         part_t *spectrum) {
    frame_t frame;
    int exponent = hann_frame(&frame, pcm, stride) + FFT_EXPONENT;
    transform(&frame);
#if DMVAD_FLOAT
    float gain = 1.0f / (float)(1 << -exponent);
    for (int i = 0; i < count; i++) {
        complex_t z = bin(&frame, bins[i]);
        spectrum[2 * i] = z.re * gain;
        spectrum[2 * i + 1] = z.im * gain;
    }
    return 0;
#else
    uint32_t magnitudes = 0;
    for (int i = 0; i < count; i++) {
        complex_t z = bin(&frame, bins[i]);
        magnitudes |= (uint32_t)(dmvad_abs(z.re) | dmvad_abs(z.im));
    }
    int bits = dmvad_bit_length(magnitudes);
    for (int i = 0; i < count; i++) {
        complex_t z = bin(&frame, bins[i]);
        spectrum[2 * i] = mantissa(z.re, bits);
        spectrum[2 * i + 1] = mantissa(z.im, bits);
    }
    return bits ? exponent + bits - 15 : DMVAD_SILENT_EXPONENT;
#endif
}
