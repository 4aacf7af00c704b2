/* The numbers that the paper's kernels are written over, once for both arithmetics.
 *
 * In fixed point a real_t is Q28, below 8 in magnitude, and a wide_t is Q56, below 128. Nothing
 * saturates: data is scaled by powers of two, kept beside it, so that no sum can leave the range.
 * The float32 build scales in the same way.
 *
 * A kernel that may outlast a frame has a `_start` and a `_run`. The latter works while `*budget`
 * is positive, lowers it by about one per complex multiply-add, and returns true once it is done.
 * The result does not depend on the slicing.
 */
#ifndef DMVAD_LOCATE_SCALAR_H
#define DMVAD_LOCATE_SCALAR_H

#include "arith.h"
#include "dsp/integer.h"

#define ORDER_OF_ZERO (-300)

#if DMVAD_FLOAT

typedef float real_t;
typedef float wide_t;
#define REAL(constant) ((float)(constant))

typedef union {
    float value;
    uint32_t bits;
} float_bits_t;

static inline wide_t product(real_t a, real_t b) {
    return a * b;
}

static inline real_t narrow(wide_t x) {
    return x;
}

static inline wide_t wide_shifted(wide_t x, int shift) {
    float_bits_t power;
    power.bits = shift < -126 ? 0 : (uint32_t)((shift > 127 ? 127 : shift) + 127) << 23;
    return x * power.value;
}

static inline real_t shifted(real_t x, int shift) {
    return wide_shifted(x, shift);
}

static inline int order_of(wide_t x) {
    float_bits_t number = {x};
    int biased = (int)(number.bits >> 23 & 255);
    return biased ? biased - 126 : ORDER_OF_ZERO;
}

static inline real_t real_of(int32_t integer, int shift) {
    return shifted((float)integer, shift);
}

static inline int32_t integer_of(real_t x, int shift) {
    return (int32_t)(shifted(x, shift) + (x < 0 ? -0.5f : 0.5f));
}

#else

typedef int32_t real_t;
typedef int64_t wide_t;
#define FRACTION_BITS 28
#define REAL(constant) ((real_t)((constant) * (1 << FRACTION_BITS)))

static inline wide_t product(real_t a, real_t b) {
    return (wide_t)a * b;
}

/* a * b / 2^32, rounded down: one instruction on the Cortex-M4 and on RISC-V. */
static inline int32_t high_word(int32_t a, int32_t b) {
    return (int32_t)(product(a, b) >> 32);
}

static inline real_t narrow(wide_t x) {
    return (real_t)((x + (1 << (FRACTION_BITS - 1))) >> FRACTION_BITS);
}

/* x * 2^shift, which must be in range. */
static inline wide_t wide_shifted(wide_t x, int shift) {
    if (shift < -62 || shift > 62)
        return 0;
    return shift < 0 ? x >> -shift : x * ((wide_t)1 << shift);
}

static inline real_t shifted(real_t x, int shift) {
    if (shift < -31 || shift > 30)
        return 0;
    return shift < 0 ? ((x >> (-shift - 1)) + 1) >> 1 : x * ((real_t)1 << shift);
}

/* The least n with |x| < 2^n. */
static inline int order_of(wide_t x) {
    return x ? dmvad_bit_length64((uint64_t)(x < 0 ? -x : x)) - 2 * FRACTION_BITS : ORDER_OF_ZERO;
}

/* integer * 2^shift */
static inline real_t real_of(int32_t integer, int shift) {
    return shifted(integer, shift + FRACTION_BITS);
}

/* x * 2^shift, rounded */
static inline int32_t integer_of(real_t x, int shift) {
    return shifted(x, shift - FRACTION_BITS);
}

#endif

typedef struct {
    real_t re, im;
} complex_t;

/* mantissa * 2^shift */
typedef struct {
    real_t mantissa;
    int shift;
} gain_t;

static inline wide_t widen(real_t x) {
    return product(x, REAL(1));
}

static inline real_t multiply(real_t a, real_t b) {
    return narrow(product(a, b));
}

static inline real_t absolute(real_t x) {
    return x < 0 ? -x : x;
}

static inline real_t real_min(real_t a, real_t b) {
    return a < b ? a : b;
}

static inline real_t real_max(real_t a, real_t b) {
    return a > b ? a : b;
}

/* A count, as the real_t whose products stay exact: 2^-28 each. */
static inline real_t from_count(int count) {
    return real_of(count, -28);
}

static inline real_t amplify(real_t x, gain_t gain) {
    return narrow(wide_shifted(product(x, gain.mantissa), gain.shift));
}

static inline complex_t conjugate(complex_t z) {
    return (complex_t){z.re, -z.im};
}

static inline complex_t complex_multiply(complex_t a, complex_t b) {
    return (complex_t){narrow(product(a.re, b.re) - product(a.im, b.im)),
                       narrow(product(a.re, b.im) + product(a.im, b.re))};
}

static inline complex_t complex_shifted(complex_t z, int shift) {
    return (complex_t){shifted(z.re, shift), shifted(z.im, shift)};
}

static inline complex_t complex_amplify(complex_t z, gain_t gain) {
    return (complex_t){amplify(z.re, gain), amplify(z.im, gain)};
}

static inline wide_t power_of(complex_t z) {
    return product(z.re, z.re) + product(z.im, z.im);
}

#define dmvad_inverse_root DMVAD_ARITH(dmvad_inverse_root)
#define dmvad_root DMVAD_ARITH(dmvad_root)
#define dmvad_ratio DMVAD_ARITH(dmvad_ratio)

/* 1 / sqrt(x). It is 0 unless x is positive, and so are the next two. */
gain_t dmvad_inverse_root(wide_t x);
/* sqrt(x), for x below 64. */
real_t dmvad_root(wide_t x);
/* numerator / x, which must be at most 7 in magnitude. */
real_t dmvad_ratio(wide_t numerator, wide_t x);

static inline real_t reciprocal(int count) {
    return dmvad_ratio(widen(from_count(1)), widen(from_count(count)));
}

#endif
