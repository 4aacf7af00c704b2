/* The front end one sample at a time, in 2 KB of stack: the path of microcontrollers. */
#include "frontend/scaling.h"

#define PATH(name) DMVAD_ARITH(dmvad_portable_##name)
#define PATH_CODE
#define BAND_LOOP

typedef struct {
    complex_t z[POINTS + 1];
} frame_t;

/* The highest set bit of this is one above that of x's magnitude, for either sign. */
DMVAD_INLINE uint32_t sign_changes(uint32_t x) {
    return x ^ x << 1;
}

DMVAD_OUTLINE bool reaches_full_scale(const int16_t *pcm, int microphones, ptrdiff_t stride) {
    for (int m = 0; m < microphones; m++)
        for (int n = 0; n < DMVAD_HOP; n++) {
            int32_t x = pcm[n * stride + m];
            if ((x ^ x >> 15) == INT16_MAX)
                return true;
        }
    return false;
}

typedef struct {
    int32_t even_total, odd_total;
    uint32_t changes; /* the OR of every sample's sign_changes */
} totals_t;

DMVAD_INLINE void store_point(complex_t *z, int32_t even, int32_t odd, totals_t *totals) {
    totals->even_total += even;
    totals->odd_total += odd;
    z->re = (real_t)even;
    z->im = (real_t)odd;
}

/* Two samples of 1 to 3 microphones that lie back to back are as many words. */
DMVAD_INLINE void sum_packed_point(complex_t *z, const int16_t *pcm, int microphones,
                                   totals_t *totals) {
    uint32_t words[3];
    int32_t samples[6];
    DMVAD_UNROLL
    for (int m = 0; m < microphones; m++) {
        words[m] = ((const dmvad_word_t *)pcm)[m];
        totals->changes |= sign_changes(words[m]);
#if defined(__ARMEL__) /* there, unpacking a word is quicker than loading its halves */
        samples[2 * m] = (int16_t)words[m];
        samples[2 * m + 1] = (int32_t)words[m] >> 16;
#else
        samples[2 * m] = pcm[2 * m];
        samples[2 * m + 1] = pcm[2 * m + 1];
#endif
    }
    int32_t even = microphones % 2 ? samples[microphones - 1] : 0;
    int32_t odd = microphones % 2 ? samples[microphones] : 0;
    if (microphones > 1) {
#if DMVAD_ARM_DSP
        even = arm_smlad((int32_t)words[0], 0x10001, even);
        odd = arm_smlad((int32_t)words[microphones - 1], 0x10001, odd);
#else
        even += samples[0] + samples[1];
        odd += samples[2 * microphones - 2] + samples[2 * microphones - 1];
#endif
    }
    store_point(z, even, odd, totals);
}

DMVAD_INLINE totals_t sum_packed(complex_t *z, const int16_t *pcm, int microphones) {
    totals_t totals = {0, 0, 0};
    for (complex_t *end = z + POINTS; z != end; z += 4, pcm += 8 * microphones) {
        DMVAD_UNROLL
        for (int i = 0; i < 4; i++) {
            DMVAD_OPAQUE(pcm);
            DMVAD_OPAQUE(z);
            sum_packed_point(z + i, pcm + 2 * i * microphones, microphones, &totals);
            DMVAD_OPAQUE(totals.changes);
            DMVAD_OPAQUE(totals.even_total);
            DMVAD_OPAQUE(totals.odd_total);
        }
    }
    return totals;
}

DMVAD_INLINE int32_t add_sample(int32_t sum, int32_t sample, totals_t *totals) {
    sum += sample;
    totals->changes |= sign_changes((uint32_t)sample);
    DMVAD_OPAQUE(sum);
    DMVAD_OPAQUE(totals->changes);
    return sum;
}

DMVAD_INLINE totals_t sum_strided(complex_t *z, const int16_t *pcm, int microphones,
                                  ptrdiff_t stride) {
    totals_t totals = {0, 0, 0};
    for (int n = 0; n < POINTS; n++) {
        const int16_t *first = pcm + 2 * n * stride, *second = first + stride;
        int32_t even = 0, odd = 0;
        for (int m = 0; m < microphones; m++) {
            even = add_sample(even, first[m], &totals);
            odd = add_sample(odd, second[m], &totals);
        }
        store_point(z + n, even, odd, &totals);
    }
    return totals;
}

DMVAD_OUTLINE statistics_t mix(frame_t *frame, const int16_t *pcm, int microphones,
                               ptrdiff_t stride) {
    totals_t totals;
    if (stride != microphones || microphones > 3 || !DMVAD_WORD_ALIGNED(pcm))
        totals = microphones == 1 ? sum_strided(frame->z, pcm, 1, stride)
                                  : sum_strided(frame->z, pcm, microphones, stride);
    else if (microphones == 1)
        totals = sum_packed(frame->z, pcm, 1);
    else if (microphones == 2)
        totals = sum_packed(frame->z, pcm, 2);
    else
        totals = sum_packed(frame->z, pcm, 3);
    int bits = dmvad_bit_length(((totals.changes | totals.changes >> 16) & 0xffff) >> 1);
    bool clipped = bits == 15 && reaches_full_scale(pcm, microphones, stride);
    statistics_t statistics = {totals.even_total, totals.odd_total, bits, clipped};
    return statistics;
}

DMVAD_OUTLINE void apply_window(frame_t *frame, scaling_t scaling, const pair_t *window) {
    real_t gain = (real_t)(1 << scaling.shift), offset = -scaling.mean;
#if !DMVAD_FLOAT
    DMVAD_OPAQUE(gain); /* a multiply-add is one instruction, a shift and a subtraction are two */
    DMVAD_OPAQUE(offset);
#endif
    for (complex_t *z = frame->z, *end = z + POINTS; z != end; z += 4, window += 4) {
        DMVAD_OPAQUE(z);
        DMVAD_OPAQUE(window);
        DMVAD_UNROLL
        for (int i = 0; i < 4; i++) {
            real_t even = times_first(z[i].re * gain + offset, window[i]);
            real_t odd = times_second(z[i].im * gain + offset, window[i]);
            z[i].re = even;
            z[i].im = odd;
            DMVAD_OPAQUE(z);
        }
    }
}

DMVAD_INLINE void transform(frame_t *frame) {
    DMVAD_ARITH(dmvad_rfft)(frame->z);
}

DMVAD_INLINE complex_t bin(const frame_t *frame, int k) {
    return frame->z[k];
}

DMVAD_INLINE void prepare_powers(frame_t *frame, int bins) {
    (void)frame, (void)bins;
}

DMVAD_INLINE power_t bin_power(const frame_t *frame, int k) {
    return power(frame->z[k]);
}

DMVAD_INLINE power_t band_power(const frame_t *frame, int first, int end) {
    power_t sum = 0;
    const complex_t *z = frame->z + first, *last = frame->z + end;
    do {
        DMVAD_OPAQUE(z);
        sum += power(*z);
    } while (++z != last);
    return sum;
}

DMVAD_INLINE power_t sum_powers(const frame_t *frame) {
#if DMVAD_FLOAT
    /* Rounding depends on the order of a sum, so keep that of eight vector lanes. */
    power_t sum = 0;
    for (int lane = 0; lane < 8; lane++) {
        power_t part = 0;
        for (int n = lane; n < POINTS; n += 8)
            part += power(frame->z[n]);
        sum += part;
    }
    return sum;
#else
    return band_power(frame, 0, POINTS);
#endif
}

#include "frontend/pipeline.h"
