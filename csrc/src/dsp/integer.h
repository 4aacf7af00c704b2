/* Integer arithmetic that several stages share. Results are the same on every target. */
#ifndef DMVAD_DSP_INTEGER_H
#define DMVAD_DSP_INTEGER_H

#include "dsp/target.h"

extern const uint8_t dmvad_bit_lengths[256], dmvad_log2_fractions[256];

static inline int dmvad_min(int a, int b) {
    return a < b ? a : b;
}

static inline int dmvad_max(int a, int b) {
    return a > b ? a : b;
}

static inline int dmvad_clamp(int x, int low, int high) {
    return x < low ? low : x > high ? high : x;
}

static inline int16_t dmvad_saturate16(int32_t x) {
    return (int16_t)dmvad_clamp(x, INT16_MIN, INT16_MAX);
}

static inline int dmvad_abs(int x) {
    return x < 0 ? -x : x;
}

/* The number of bits up to the highest that is set; 0 for 0. */
static inline int dmvad_bit_length(uint32_t x) {
#if DMVAD_HAS_CLZ
    return x ? 32 - __builtin_clz(x) : 0;
#else
    int length = 0;
    if (x >> 16) {
        x >>= 16;
        length = 16;
        DMVAD_OPAQUE(x);
    }
    return x >> 8 ? length + 8 + dmvad_bit_lengths[x >> 8] : length + dmvad_bit_lengths[x];
#endif
}

static inline int dmvad_bit_length64(uint64_t x) {
    uint32_t high = (uint32_t)(x >> 32);
    return high ? 32 + dmvad_bit_length(high) : dmvad_bit_length((uint32_t)x);
}

/* 256 log2(x), within 1.5, and exact for powers of two; 0 for 0. */
static inline int32_t dmvad_log2_q8(uint64_t x) {
#if DMVAD_HAS_CLZ && UINTPTR_MAX > UINT32_MAX
    int zeros = __builtin_clzll(x | 1);
    return (63 - zeros) * 256 + dmvad_log2_fractions[x << zeros >> 55 & 255];
#else
    /* Only the top nine bits count, so 32 that include them will do. */
    uint32_t top = (uint32_t)(x >> 32);
    int dropped = 32;
    if (!top) {
        top = (uint32_t)x;
        dropped = 0;
    } else if (!(top >> 16)) {
        top = (uint32_t)(x >> 16);
        dropped = 16;
    }
    int zeros = 32 - dmvad_bit_length(top | 1);
    return (dropped + 31 - zeros) * 256 + dmvad_log2_fractions[top << zeros >> 23 & 255];
#endif
}

/* a * b / 65536, rounded down. `b` must fit 16 bits. */
DMVAD_INLINE int32_t dmvad_mul_q16(int32_t a, int32_t b) {
#if DMVAD_NARROW_MULTIPLY
    return (a >> 16) * b + ((a & 0xffff) * b >> 16);
#else
    return (int32_t)((int64_t)a * b >> 16);
#endif
}

/* x * x + y * y, for both within +-2^30, with no call to the runtime library on any target. */
DMVAD_INLINE uint64_t dmvad_two_squares(int32_t x, int32_t y) {
#if DMVAD_NARROW_MULTIPLY
    /* With both halves signed, each pair of partial products has a sum that fits 32 bits. */
    int32_t x_low = (int16_t)x, x_high = (x - x_low) >> 16;
    int32_t middle = x_high * x_low;
    uint32_t high = (uint32_t)(x_high * x_high), low = (uint32_t)(x_low * x_low);
    DMVAD_OPAQUE(middle);
    DMVAD_OPAQUE(high);
    DMVAD_OPAQUE(low);
    DMVAD_OPAQUE(y);
    int32_t y_low = (int16_t)y, y_high = (y - y_low) >> 16;
    middle += y_high * y_low;
    high += (uint32_t)(y_high * y_high) + (uint32_t)(middle >> 15);
    low += (uint32_t)(y_low * y_low);
    return ((uint64_t)high << 32 | low) + ((uint32_t)middle << 17);
#else
    return (uint64_t)((int64_t)x * x + (int64_t)y * y);
#endif
}

#endif
