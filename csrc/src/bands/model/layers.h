/* What the networks are made of, in the arithmetic that arith.h names. */
#ifndef DMVAD_BANDS_LAYERS_H
#define DMVAD_BANDS_LAYERS_H

#include "arith.h"
#include "dsp/matvec.h"
#include "dsp/target.h"

/* Both arithmetics use the same scales. The fixed one rounds after each layer. */
#if DMVAD_FLOAT
typedef float value_t;
typedef float sum_t;
#define STATE(memory) ((memory)->float32)

static inline sum_t scale_down(sum_t x, int bits) {
    return x * (1.0f / (float)(1 << bits));
}

static inline void multiply(const int8_t *weights, const value_t *x, int rows, int columns,
                            sum_t *sums) {
    for (int row = 0; row < rows; row++, weights += columns) {
        float lanes[4] = {0};
        for (int i = 0; i < columns; i += 4)
            for (int lane = 0; lane < 4; lane++)
                lanes[lane] += (float)weights[i + lane] * x[i + lane];
        sums[row] += (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
    }
}
#else
typedef int16_t value_t;
typedef int32_t sum_t;
#define STATE(memory) ((memory)->fixed)
#define multiply dmvad_matvec

static inline sum_t scale_down(sum_t x, int bits) {
    return (x + (1 << (bits - 1))) >> bits;
}
#endif

#define ONE 4096 /* in Q12; also 16 in Q8 */

static inline value_t rectify(sum_t x, sum_t ceiling) {
    x = x < 0 ? 0 : x; /* in this order it is one USAT */
    return (value_t)(x > ceiling ? ceiling : x);
}

/* The logistic function from Q8 to Q12, within 0.02. Its tail is (1 - |x| / 7.1)^4 / 2, which
 * needs no table and suits SIMD. */
DMVAD_INLINE value_t squash(sum_t x) {
    sum_t rest = 16384 - 9 * (x < 0 ? -x : x);
    rest = rest < 0 ? 0 : rest;
    sum_t square = scale_down(rest * rest, 16);
    sum_t tail = scale_down(square * square, 13);
    return (value_t)(x < 0 ? tail : ONE - tail);
}

static inline void apply(const int8_t *weights, const int16_t *bias, int bias_bits,
                         const value_t *x, int rows, int columns, sum_t *sums) {
    for (int first = 0; first < rows; first += 8) {
        DMVAD_UNROLL_SCALAR
        for (int row = first; row < first + 8; row++)
            sums[row] = (sum_t)(bias[row] * (1 << bias_bits));
    }
    multiply(weights, x, rows, columns, sums);
}

static inline void widen(const int8_t *restrict features, value_t *restrict out) {
    DMVAD_UNROLL_SCALAR
    for (int i = 0; i < 32; i++)
        out[i] = (value_t)(features[i] * 8);
}

/* From a dense layer's sums, in Q14, to the GRU's next state. `scratch` has room for twice the
 * units, and so has `sums`. */
DMVAD_INLINE void update_state(const int8_t *weights, const int16_t *bias, int units, sum_t *sums,
                               value_t *restrict scratch, value_t *restrict state) {
    DMVAD_UNROLL_SCALAR
    for (int i = 0; i < units; i++)
        scratch[i] = rectify(scale_down(sums[i], 2), INT16_MAX);
    DMVAD_UNROLL_SCALAR
    for (int i = 0; i < units; i++)
        scratch[units + i] = state[i];
    apply(weights, bias, 10, scratch, 2 * units, 2 * units, sums);
    for (int i = 0; i < units; i++) {
        sum_t update = squash(scale_down(sums[i], 10));
        sum_t candidate = 2 * squash(scale_down(sums[units + i], 9)) - ONE;
        state[i] = (value_t)(candidate + scale_down(update * (state[i] - candidate), 12));
    }
}

static inline uint8_t probability(sum_t logit) {
    return (uint8_t)scale_down(255 * (sum_t)squash(scale_down(logit, 9)), 12);
}

#endif
