/* The operations of lanes.h, on the NEON of both ARMv7 and AArch64. */
#include <arm_neon.h>

typedef int32x4_t vector_t;

typedef struct {
    vector_t re, im;
} lanes_t;

#define AS_HALVES vreinterpretq_s16_s32
#define FROM_HALVES vreinterpretq_s32_s16

VECTOR lanes_t join(vector_t re, vector_t im) {
    lanes_t z = {re, im};
    return z;
}

/* As bytes, which may alias anything at any address. */
VECTOR vector_t load(const void *from) {
    return vreinterpretq_s32_u8(vld1q_u8((const uint8_t *)from));
}

VECTOR void store(void *to, vector_t v) {
    vst1q_u8((uint8_t *)to, vreinterpretq_u8_s32(v));
}

VECTOR vector_t reverse(vector_t v) {
    v = vrev64q_s32(v);
    return vextq_s32(v, v, 2);
}

/* Lane i of columns[j] is from[64 * i + j]. */
VECTOR void transpose(const real_t *from, vector_t columns[4]) {
    int32x4x2_t ac = vzipq_s32(load(from), load(from + 128));
    int32x4x2_t bd = vzipq_s32(load(from + 64), load(from + 192));
    int32x4x2_t low = vzipq_s32(ac.val[0], bd.val[0]), high = vzipq_s32(ac.val[1], bd.val[1]);
    columns[0] = low.val[0];
    columns[1] = low.val[1];
    columns[2] = high.val[0];
    columns[3] = high.val[1];
}

#define splat vdupq_n_s32
#define add_integers vaddq_s32
#define lowest(a, b) FROM_HALVES(vminq_s16(AS_HALVES(a), AS_HALVES(b)))
#define highest(a, b) FROM_HALVES(vmaxq_s16(AS_HALVES(a), AS_HALVES(b)))

VECTOR lanes_t add_microphone(lanes_t sums, int16x8_t samples) {
    return join(vaddw_s16(sums.re, vmovn_s32(FROM_HALVES(samples))),
                vsraq_n_s32(sums.im, FROM_HALVES(samples), 16));
}

VECTOR lanes_t load_sums(const int16_t *pcm, int microphones) {
    lanes_t sums = join(splat(0), splat(0));
    if (microphones == 1)
        return add_microphone(sums, vld1q_s16(pcm));
    if (microphones == 2) {
        int16x8x2_t two = vld2q_s16(pcm);
        return add_microphone(add_microphone(sums, two.val[0]), two.val[1]);
    }
    int16x8x3_t three = vld3q_s16(pcm);
    sums = add_microphone(add_microphone(sums, three.val[0]), three.val[1]);
    return add_microphone(sums, three.val[2]);
}

#if DMVAD_FLOAT

typedef lanes_t pairs_t;
typedef vector_t powers_t;

#define FROM_FLOATS vreinterpretq_s32_f32
#define FLOAT_OP(name, a, b) FROM_FLOATS(name(vreinterpretq_f32_s32(a), vreinterpretq_f32_s32(b)))
#define add(a, b) FLOAT_OP(vaddq_f32, a, b)
#define subtract(a, b) FLOAT_OP(vsubq_f32, a, b)
#define multiply(a, b) FLOAT_OP(vmulq_f32, a, b)
#define splat_real(x) FROM_FLOATS(vdupq_n_f32(x))
#define to_reals(v) FROM_FLOATS(vcvtq_f32_s32(v))

VECTOR pairs_t load_pairs(const pair_t *pairs) {
    float32x4x2_t parts = vld2q_f32((const float *)pairs);
    return join(FROM_FLOATS(parts.val[0]), FROM_FLOATS(parts.val[1]));
}

#include "frontend/vector/floats.h"

#else

typedef lanes_t pairs_t; /* as Q30, so that a doubling high multiply is x w >> 16 */
typedef struct {
    int64x2_t low, high;
} powers_t;

#define add vaddq_s32
#define subtract vsubq_s32
#define times_ones(v) vshrq_n_s32(v, 1)

VECTOR pairs_t widen_pairs(vector_t pairs) {
    return join(vshll_n_s16(vmovn_s32(pairs), 15), vshll_n_s16(vshrn_n_s32(pairs, 16), 15));
}

VECTOR pairs_t load_pairs(const pair_t *pairs) {
    return widen_pairs(load(pairs));
}

VECTOR pairs_t splat_pair(pair_t pair) {
    return widen_pairs(splat((int32_t)pair));
}

VECTOR vector_t centre(vector_t v, scaling_t scaling) {
    return subtract(vshlq_s32(v, splat(scaling.shift)), splat(scaling.mean));
}

VECTOR lanes_t rotate_lanes(lanes_t z, pairs_t twiddles) {
    return join(add(vqdmulhq_s32(z.re, twiddles.re), vqdmulhq_s32(z.im, twiddles.im)),
                subtract(vqdmulhq_s32(z.im, twiddles.re), vqdmulhq_s32(z.re, twiddles.im)));
}

VECTOR lanes_t window_lanes(lanes_t z, pairs_t taps) {
    return join(vqdmulhq_s32(z.re, taps.re), vqdmulhq_s32(z.im, taps.im));
}

VECTOR int64x2_t two_powers(int32x2_t re, int32x2_t im) {
    return vmlal_s32(vmull_s32(re, re), im, im);
}

VECTOR powers_t lane_powers(lanes_t z) {
    powers_t powers = {two_powers(vget_low_s32(z.re), vget_low_s32(z.im)),
                       two_powers(vget_high_s32(z.re), vget_high_s32(z.im))};
    return powers;
}

VECTOR powers_t add_powers(powers_t a, powers_t b) {
    powers_t sum = {vaddq_s64(a.low, b.low), vaddq_s64(a.high, b.high)};
    return sum;
}

VECTOR void store_powers(power_t *to, powers_t powers) {
    store(to, vreinterpretq_s32_s64(powers.low));
    store(to + 2, vreinterpretq_s32_s64(powers.high));
}

#endif
