/* 16-bit arithmetic on as many bands as one register holds. Every operation wraps.
 *
 * With Arm's DSP instructions that is two. Elsewhere it is one, in plain C that a host's compiler
 * turns into vector instructions for a whole row.
 */
#ifndef DMVAD_BANDS_LANES_H
#define DMVAD_BANDS_LANES_H

#include "bands/units.h"
#include "dsp/arm_dsp.h"

#if DMVAD_SSE2
#include <emmintrin.h>
#endif

#define FOR_LANES(i, count) for (int i = 0; i < (count); i += LANES)

static const int16_t dmvad_band_bits[DMVAD_BANDS] = {
    1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, INT16_MIN};

#if DMVAD_ARM_DSP

#define LANES 2
typedef uint32_t lanes_t;
typedef uint32_t __attribute__((may_alias, aligned(2))) stored_lanes_t;

#define LANES_OPERATION(name, instructions)                                                        \
    DMVAD_INLINE lanes_t lanes_##name(lanes_t a, lanes_t b) {                                      \
        lanes_t result;                                                                            \
        __asm__(instructions : "=&r"(result) : "r"(a), "r"(b) : "cc");                             \
        return result;                                                                             \
    }

LANES_OPERATION(add, "sadd16 %0, %1, %2")
LANES_OPERATION(sub, "ssub16 %0, %1, %2")
LANES_OPERATION(min, "ssub16 %0, %1, %2; sel %0, %2, %1")
LANES_OPERATION(max, "ssub16 %0, %1, %2; sel %0, %1, %2")

DMVAD_INLINE int lanes_get(lanes_t x, int lane) {
    return (int16_t)(x >> 16 * lane);
}

DMVAD_INLINE lanes_t lanes_of(int first, int second) {
    return ((uint32_t)first & 0xffff) | (uint32_t)second << 16;
}

DMVAD_INLINE lanes_t lanes_all(int x) {
    return lanes_of(x, x);
}

DMVAD_INLINE lanes_t lanes_shift_down(lanes_t x, int bits) {
    return ((uint32_t)((int32_t)x >> bits) & 0xffff0000) | (uint16_t)(lanes_get(x, 0) >> bits);
}

DMVAD_INLINE lanes_t lanes_shift_up(lanes_t x, int bits) {
    return x << bits & ~(((1u << bits) - 1) << 16);
}

DMVAD_INLINE lanes_t lanes_multiply(lanes_t a, lanes_t b) {
    return lanes_of(lanes_get(a, 0) * lanes_get(b, 0), lanes_get(a, 1) * lanes_get(b, 1));
}

/* `sum` plus the products of the lanes. */
DMVAD_INLINE int32_t lanes_dot(lanes_t a, lanes_t b, int32_t sum) {
    return arm_smlad((int32_t)a, b, sum);
}

DMVAD_INLINE lanes_t lanes_widen(const uint8_t *at) {
    return lanes_of(at[0], at[1]);
}

DMVAD_INLINE lanes_t lanes_saturate8(lanes_t x) {
    __asm__("ssat16 %0, #8, %0" : "+r"(x) : : "cc");
    return x;
}

/* Note which lanes of `x` are negative. Call it for all bands in turn, from `marks` of 0. */
DMVAD_INLINE lanes_t lanes_mark(lanes_t marks, lanes_t x, int band) {
    (void)band;
    return marks >> 2 | (x & 0x80008000);
}

/* Then this gives a bit for each band. */
DMVAD_INLINE uint16_t lanes_marked(lanes_t marks) {
    return (uint16_t)(marks >> 1 | marks >> 16);
}

#else

#define LANES 1
typedef int16_t lanes_t, stored_lanes_t;

DMVAD_INLINE lanes_t lanes_add(lanes_t a, lanes_t b) {
    return (lanes_t)(a + b);
}

DMVAD_INLINE lanes_t lanes_sub(lanes_t a, lanes_t b) {
    return (lanes_t)(a - b);
}

DMVAD_INLINE lanes_t lanes_mark(lanes_t marks, lanes_t x, int band) {
    return (lanes_t)(marks | (x >> 15 & dmvad_band_bits[band]));
}

DMVAD_INLINE uint16_t lanes_marked(lanes_t marks) {
    return (uint16_t)marks;
}

DMVAD_INLINE lanes_t lanes_min(lanes_t a, lanes_t b) {
    return dmvad_min16(a, b);
}

DMVAD_INLINE lanes_t lanes_max(lanes_t a, lanes_t b) {
    return dmvad_max16(a, b);
}

DMVAD_INLINE int lanes_get(lanes_t x, int lane) {
    (void)lane;
    return x;
}

DMVAD_INLINE lanes_t lanes_all(int x) {
    return (lanes_t)x;
}

DMVAD_INLINE lanes_t lanes_shift_down(lanes_t x, int bits) {
    return (lanes_t)(x >> bits);
}

DMVAD_INLINE lanes_t lanes_shift_up(lanes_t x, int bits) {
    return (lanes_t)(x * (1 << bits));
}

DMVAD_INLINE lanes_t lanes_multiply(lanes_t a, lanes_t b) {
    return (lanes_t)(a * b);
}

DMVAD_INLINE int32_t lanes_dot(lanes_t a, lanes_t b, int32_t sum) {
    return sum + a * b;
}

DMVAD_INLINE lanes_t lanes_widen(const uint8_t *at) {
    return *at;
}

DMVAD_INLINE lanes_t lanes_saturate8(lanes_t x) {
    return dmvad_max16(dmvad_min16(x, INT8_MAX), INT8_MIN);
}

#endif

DMVAD_INLINE lanes_t lanes_load(const int16_t *at) {
    return *(const stored_lanes_t *)at;
}

DMVAD_INLINE void lanes_store(int16_t *at, lanes_t x) {
    *(stored_lanes_t *)at = x;
}

DMVAD_INLINE int32_t dmvad_dot8(const int16_t *a, const int16_t *b) {
#if DMVAD_SSE2 /* compilers take three times the instructions for so short a loop */
    __m128i sums =
        _mm_madd_epi16(_mm_loadu_si128((const void *)a), _mm_loadu_si128((const void *)b));
    sums = _mm_add_epi32(sums, _mm_shuffle_epi32(sums, 0x4e));
    return _mm_cvtsi128_si32(_mm_add_epi32(sums, _mm_shuffle_epi32(sums, 0xb1)));
#else
    int32_t sum = 0;
    DMVAD_UNROLL_SCALAR
    FOR_LANES(i, 8) sum = lanes_dot(lanes_load(a + i), lanes_load(b + i), sum);
    return sum;
#endif
}

/* To within +-`most`. */
DMVAD_INLINE lanes_t lanes_limit(lanes_t x, int most) {
    return lanes_max(lanes_min(x, lanes_all(most)), lanes_all(-most));
}

#endif
