/* Block floating point: how a frame is scaled on its way in, and its results on their way out. */
#ifndef DMVAD_FRONTEND_SCALING_H
#define DMVAD_FRONTEND_SCALING_H

#include "dmvad/stft.h"
#include "frontend/fft.h"

/* What is learned while a frame's microphones are summed. */
typedef struct {
    int32_t even_total, odd_total; /* apart, each fits 32 bits with 255 microphones */
    int bits;                      /* every microphone's samples are in [-2^bits, 2^bits) */
    bool clipped;
} statistics_t;

/* A summed sample x enters the window as x * 2^shift - mean. */
typedef struct {
    int shift;
    real_t mean;
    int exponent; /* of the windowed samples */
} scaling_t;

/* Removing the mean may double a sample, and the fixed window halves it again. */
DMVAD_INLINE scaling_t choose_scaling(const statistics_t *statistics, int microphones) {
    scaling_t scaling = {0, 0, 0};
#if DMVAD_FLOAT
    (void)microphones;
    scaling.mean =
        ((float)statistics->even_total + (float)statistics->odd_total) * (1.0f / DMVAD_HOP);
#else
    int64_t total = (int64_t)statistics->even_total + statistics->odd_total;
    scaling.shift =
        FFT_SAMPLE_BITS - statistics->bits - dmvad_bit_length((uint32_t)microphones - 1);
    scaling.mean = (int32_t)(total * (1 << scaling.shift) >> 9);
    scaling.exponent = 1 - scaling.shift;
#endif
    return scaling;
}

/* A level is 20 log10(2) = 6.0206 steps for each doubling of the power. */
#define STEPS_PER_LOG2_Q12 24660

/* The part of `level` that a frame's bins share, given their exponent. */
DMVAD_INLINE int32_t level_offset(int exponent, int microphones) {
    int32_t log2_q8 = 2 * 256 * exponent - dmvad_log2_q8((uint32_t)(microphones * microphones));
    return log2_q8 * STEPS_PER_LOG2_Q12 + (1 << 19) - (16 << 20);
}

DMVAD_INLINE uint8_t level(power_t sum, int32_t offset) {
#if DMVAD_FLOAT
    union {
        float value;
        int32_t bits;
    } number = {sum};
    int32_t log2_q8 =
        ((number.bits >> 23) - 127) * 256 + dmvad_log2_fractions[number.bits >> 15 & 255];
#else
    /* The offset is negative, so a sum of 0 may read as a sum of 1 does. */
    int32_t log2_q8 = dmvad_log2_q8(sum);
#endif
    return (uint8_t)dmvad_clamp((log2_q8 * STEPS_PER_LOG2_Q12 + offset) >> 20, 0, UINT8_MAX);
}

#if !DMVAD_FLOAT
/* Round a part of at most `bits` bits to 15. */
DMVAD_INLINE int16_t mantissa(int32_t part, int bits) {
    int32_t rounded =
        bits > 15 ? (part + (1 << (bits - 16))) >> (bits - 15) : part * (1 << (15 - bits));
    return (int16_t)dmvad_clamp(rounded, -INT16_MAX, INT16_MAX);
}
#endif

#endif
