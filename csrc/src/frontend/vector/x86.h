/* The operations of lanes.h, on SSE2 or AVX2. */
#if LANES == 8
#include <immintrin.h>
typedef __m256i vector_t;
#define OP(name) _mm256_##name
#define WHOLE(name) _mm256_##name##_si256
#define AS_FLOATS _mm256_castsi256_ps
#else
#include <emmintrin.h>
typedef __m128i vector_t;
#define OP(name) _mm_##name
#define WHOLE(name) _mm_##name##_si128
#define AS_FLOATS _mm_castsi128_ps
#endif

#define FLOAT_OP(name, a, b) WHOLE(castps)(OP(name)(AS_FLOATS(a), AS_FLOATS(b)))

/* In each 128 bits: lanes i and j of `a`, then lanes k and l of `b`. */
#define PICK(a, i, j, b, k, l)                                                                     \
    WHOLE(castps)(OP(shuffle_ps)(AS_FLOATS(a), AS_FLOATS(b), _MM_SHUFFLE(l, k, j, i)))

typedef struct {
    vector_t re, im;
} lanes_t;

VECTOR lanes_t join(vector_t re, vector_t im) {
    lanes_t z;
    z.re = re;
    z.im = im;
    return z;
}

VECTOR vector_t load(const void *from) {
    return WHOLE(loadu)((const vector_t *)from);
}

VECTOR void store(void *to, vector_t v) {
    WHOLE(storeu)((vector_t *)to, v);
}

VECTOR vector_t splat(int32_t x) {
    return OP(set1_epi32)(x);
}

/* Block `index` of 128 bits. With AVX2, the upper half is the block `count` further on. */
VECTOR vector_t load_block(const void *from, int index, int count) {
    const __m128i *block = (const __m128i *)from + index;
#if LANES == 8
    return _mm256_inserti128_si256(_mm256_castsi128_si256(_mm_loadu_si128(block)),
                                   _mm_loadu_si128(block + count), 1);
#else
    (void)count;
    return _mm_loadu_si128(block);
#endif
}

VECTOR vector_t reverse(vector_t v) {
#if LANES == 8
    return _mm256_permutevar8x32_epi32(v, _mm256_setr_epi32(7, 6, 5, 4, 3, 2, 1, 0));
#else
    return _mm_shuffle_epi32(v, _MM_SHUFFLE(0, 1, 2, 3));
#endif
}

/* Lane i of columns[j] is from[64 * (i % 4) + 16 * (i / 4) + j]. */
VECTOR void transpose(const real_t *from, vector_t columns[4]) {
    vector_t a = load_block(from, 0, 4), b = load_block(from, 16, 4);
    vector_t c = load_block(from, 32, 4), d = load_block(from, 48, 4);
    vector_t ab_low = OP(unpacklo_epi32)(a, b), ab_high = OP(unpackhi_epi32)(a, b);
    vector_t cd_low = OP(unpacklo_epi32)(c, d), cd_high = OP(unpackhi_epi32)(c, d);
    columns[0] = OP(unpacklo_epi64)(ab_low, cd_low);
    columns[1] = OP(unpackhi_epi64)(ab_low, cd_low);
    columns[2] = OP(unpacklo_epi64)(ab_high, cd_high);
    columns[3] = OP(unpackhi_epi64)(ab_high, cd_high);
}

#define add_integers OP(add_epi32)
#define lowest OP(min_epi16)
#define highest OP(max_epi16)

VECTOR vector_t low_halves(vector_t v) {
    return OP(madd_epi16)(v, splat(1));
}

VECTOR vector_t high_halves(vector_t v) {
    return OP(srai_epi32)(v, 16);
}

VECTOR vector_t sum_halves(vector_t v) {
    return OP(madd_epi16)(v, splat(0x10001));
}

VECTOR lanes_t load_sums(const int16_t *pcm, int microphones) {
    if (microphones == 1)
        return join(low_halves(load(pcm)), high_halves(load(pcm)));
    vector_t a = load_block(pcm, 0, microphones), b = load_block(pcm, 1, microphones);
    if (microphones == 2)
        return join(sum_halves(PICK(a, 0, 2, b, 0, 2)), sum_halves(PICK(a, 1, 3, b, 1, 3)));

    /* Two samples of three microphones are three words, and they share the middle one. */
    vector_t c = load_block(pcm, 2, 3);
    vector_t early = PICK(a, 1, 2, b, 0, 1), late = PICK(b, 2, 3, c, 1, 2);
    vector_t middle = PICK(early, 0, 2, late, 1, 3);
    return join(add_integers(sum_halves(PICK(a, 0, 3, late, 0, 2)), low_halves(middle)),
                add_integers(sum_halves(PICK(early, 1, 3, c, 0, 3)), high_halves(middle)));
}

#if DMVAD_FLOAT

typedef lanes_t pairs_t;
typedef vector_t powers_t;

#define add(a, b) FLOAT_OP(add_ps, a, b)
#define subtract(a, b) FLOAT_OP(sub_ps, a, b)
#define multiply(a, b) FLOAT_OP(mul_ps, a, b)
#define splat_real(x) WHOLE(castps)(OP(set1_ps)(x))
#define to_reals(v) WHOLE(castps)(OP(cvtepi32_ps)(v))

VECTOR pairs_t load_pairs(const pair_t *pairs) {
    vector_t a = load_block(pairs, 0, 2), b = load_block(pairs, 1, 2);
    return join(PICK(a, 0, 2, b, 0, 2), PICK(a, 1, 3, b, 1, 3));
}

#include "frontend/vector/floats.h"

#else

typedef vector_t pairs_t;
typedef struct {
    vector_t even, odd; /* lanes, as 64-bit numbers */
} powers_t;

#define add OP(add_epi32)
#define subtract OP(sub_epi32)
#define load_pairs load

VECTOR pairs_t splat_pair(pair_t pair) {
    return splat((int32_t)pair);
}

VECTOR vector_t times_ones(vector_t v) {
    return OP(srai_epi32)(v, 1);
}

VECTOR vector_t centre(vector_t v, scaling_t scaling) {
    return subtract(OP(sll_epi32)(v, _mm_cvtsi32_si128(scaling.shift)), splat(scaling.mean));
}

/* The low halves of `low` beside the high halves of `high`. */
VECTOR vector_t blend_halves(vector_t low, vector_t high) {
#if LANES == 8
    return _mm256_blend_epi16(low, high, 0xaa);
#else
    return _mm_or_si128(_mm_and_si128(splat(0xffff), low), _mm_andnot_si128(splat(0xffff), high));
#endif
}

/* x86 multiplies 16-bit numbers fastest. With x = 65536 high + low, both signed,
 * x w >> 16 is exactly high w + (low w >> 16). Each lane holds these halves of re and of im. */
typedef struct {
    vector_t low, high;
} halves_t;

VECTOR halves_t halve(lanes_t z) {
    halves_t halves;
    halves.low = blend_halves(z.re, OP(slli_epi32)(z.im, 16));
    halves.high =
        OP(sub_epi16)(blend_halves(OP(srli_epi32)(z.re, 16), z.im), OP(srai_epi16)(halves.low, 15));
    return halves;
}

/* The products of both halves with `pairs`, rounded down and then summed with the given signs. */
VECTOR vector_t dot_lanes(halves_t z, pairs_t pairs, vector_t signs, pairs_t signed_pairs) {
    return add(OP(madd_epi16)(z.high, signed_pairs),
               OP(madd_epi16)(OP(mulhi_epi16)(z.low, pairs), signs));
}

VECTOR lanes_t rotate_lanes(lanes_t z, pairs_t twiddles) {
    halves_t halves = halve(z);
    vector_t cosines = OP(slli_epi32)(twiddles, 16), sines = OP(srli_epi32)(twiddles, 16);
    return join(dot_lanes(halves, twiddles, splat(0x10001), twiddles),
                dot_lanes(halves, OP(add_epi16)(cosines, sines), splat(0x1ffff),
                          OP(sub_epi16)(cosines, sines)));
}

VECTOR lanes_t window_lanes(lanes_t z, pairs_t taps) {
    halves_t halves = halve(z);
    vector_t low = OP(mulhi_epi16)(halves.low, taps), first = WHOLE (and)(taps, splat(0xffff));
    return join(add(OP(madd_epi16)(halves.high, first), low_halves(low)),
                add(OP(madd_epi16)(halves.high, WHOLE(xor)(taps, first)), high_halves(low)));
}

VECTOR vector_t square_even(vector_t v) {
#if LANES == 8
    return _mm256_mul_epi32(v, v);
#else
    vector_t sign = _mm_srai_epi32(v, 31), magnitude = subtract(_mm_xor_si128(v, sign), sign);
    return _mm_mul_epu32(magnitude, magnitude);
#endif
}

VECTOR powers_t lane_powers(lanes_t z) {
    powers_t powers;
    powers.even = OP(add_epi64)(square_even(z.re), square_even(z.im));
    powers.odd =
        OP(add_epi64)(square_even(OP(srli_epi64)(z.re, 32)), square_even(OP(srli_epi64)(z.im, 32)));
    return powers;
}

VECTOR powers_t add_powers(powers_t a, powers_t b) {
    a.even = OP(add_epi64)(a.even, b.even);
    a.odd = OP(add_epi64)(a.odd, b.odd);
    return a;
}

VECTOR void store_powers(power_t *to, powers_t powers) {
    vector_t low = OP(unpacklo_epi64)(powers.even, powers.odd);
    vector_t high = OP(unpackhi_epi64)(powers.even, powers.odd);
#if LANES == 8
    store(to, _mm256_permute2x128_si256(low, high, 0x20));
    store(to + 4, _mm256_permute2x128_si256(low, high, 0x31));
#else
    store(to, low);
    store(to + 2, high);
#endif
}

#endif
