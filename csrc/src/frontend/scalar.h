/* The front end's numbers, in the arithmetic that is being compiled.
 *
 * In fixed point a coefficient is Q15, and a product drops 16 bits, rounding down. So every
 * multiplication also halves. That is one instruction on the Cortex-M4, RISC-V and NEON, and it is
 * the FFT's only scaling. The vector paths compute exactly these functions.
 */
#ifndef DMVAD_FRONTEND_SCALAR_H
#define DMVAD_FRONTEND_SCALAR_H

#include "arith.h"
#include "dsp/arm_dsp.h"
#include "dsp/integer.h"

#define POINTS (DMVAD_HOP / 2) /* even and odd samples are the parts of one complex signal */

#if DMVAD_FLOAT
typedef float real_t;
typedef float power_t;
typedef struct {
    float first, second;
} pair_t;
#else
typedef int32_t real_t;
typedef uint64_t power_t;
typedef uint32_t pair_t; /* two coefficients; the first is in the low half */
#endif

typedef struct {
    real_t re, im;
} complex_t;

#if DMVAD_FLOAT

DMVAD_INLINE real_t times_first(real_t x, pair_t pair) {
    return x * pair.first;
}

DMVAD_INLINE real_t times_second(real_t x, pair_t pair) {
    return x * pair.second;
}

DMVAD_INLINE real_t times_one(real_t x) {
    return x;
}

DMVAD_INLINE power_t power(complex_t z) {
    return z.re * z.re + z.im * z.im;
}

#else

DMVAD_INLINE real_t times_first(real_t x, pair_t pair) {
#if DMVAD_ARM_DSP
    return arm_smulwb(x, pair);
#elif DMVAD_NARROW_MULTIPLY
    return dmvad_mul_q16(x, (int16_t)pair);
#else
    return (int32_t)((int64_t)x * (int32_t)(pair << 16) >> 32);
#endif
}

DMVAD_INLINE real_t times_second(real_t x, pair_t pair) {
#if DMVAD_ARM_DSP
    return arm_smulwt(x, pair);
#elif DMVAD_NARROW_MULTIPLY
    return dmvad_mul_q16(x, (int32_t)pair >> 16);
#else
    return (int32_t)((int64_t)x * (int32_t)(pair & 0xffff0000) >> 32);
#endif
}

DMVAD_INLINE real_t times_one(real_t x) {
    return x >> 1;
}

DMVAD_INLINE power_t power(complex_t z) {
    return dmvad_two_squares(z.re, z.im);
}

#endif

/* Turn clockwise by the angle whose cosine and sine are in `twiddle`. */
DMVAD_INLINE complex_t rotate(complex_t z, pair_t twiddle) {
    real_t re_cos = times_first(z.re, twiddle), re_sin = times_second(z.re, twiddle);
#if DMVAD_NARROW_MULTIPLY && !DMVAD_FLOAT
    /* Eight registers hold the halves of only one part at a time. */
    DMVAD_OPAQUE(re_cos);
    DMVAD_OPAQUE(re_sin);
    DMVAD_OPAQUE(z.im);
#endif
#if DMVAD_ARM_DSP && !DMVAD_FLOAT
    real_t re = arm_smlawt(z.im, twiddle, re_cos);
#else
    real_t re = re_cos + times_second(z.im, twiddle);
#endif
    complex_t turned = {re, times_first(z.im, twiddle) - re_sin};
    return turned;
}

#endif
