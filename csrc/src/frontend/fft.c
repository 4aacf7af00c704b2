#include "frontend/fft.h"

#include "frontend/tables.h"

DMVAD_INLINE complex_t make(real_t re, real_t im) {
    complex_t z = {re, im};
    return z;
}

/* The 4-point DFT of points `span` apart. */
DMVAD_INLINE void butterfly(complex_t *z, int span) {
    complex_t *a = z, *b = z + span, *c = z + 2 * span, *d = z + 3 * span;
    complex_t p = make(a->re + c->re, a->im + c->im), q = make(a->re - c->re, a->im - c->im);
    complex_t r = make(b->re + d->re, b->im + d->im), s = make(b->re - d->re, b->im - d->im);
    *a = make(p.re + r.re, p.im + r.im);
    *c = make(p.re - r.re, p.im - r.im);
    *b = make(q.re + s.im, q.im - s.re);
    *d = make(q.re - s.im, q.im + s.re);
}

/* Butterflies that share their twiddles follow each other, so those are unpacked once. */
DMVAD_INLINE void pass(complex_t *points, int span) {
    const pair_t *twiddles = PASS_TWIDDLES(span);
    for (const complex_t *last = points + span; points != last; points++, twiddles++) {
        DMVAD_OPAQUE(twiddles);
        pair_t w[3] = {twiddles[0], twiddles[TWIDDLE_ROW], twiddles[2 * TWIDDLE_ROW]};
        complex_t *z = points;
        for (int left = POINTS / (4 * span); left; left--, z += 4 * span) {
            DMVAD_OPAQUE(z);
            butterfly(z, span);
            *z = make(times_one(z->re), times_one(z->im));
            DMVAD_UNROLL
            for (int m = 1; m < 4; m++)
                z[m * span] = rotate(z[m * span], w[m - 1]);
        }
    }
}

DMVAD_INLINE void last_pass(complex_t *z) {
    for (const complex_t *end = z + POINTS; z != end; z += 4) {
        DMVAD_OPAQUE(z);
        butterfly(z, 1);
    }
}

DMVAD_OUTLINE void reorder(complex_t *z) {
    const uint8_t *swaps = dmvad_digit_swaps, *end = swaps + sizeof dmvad_digit_swaps;
    for (; swaps != end; swaps += 12) {
        DMVAD_UNROLL
        for (int i = 0; i < 12; i += 2) {
            DMVAD_OPAQUE(swaps);
            complex_t *a = z + swaps[i], *b = z + swaps[i + 1];
            DMVAD_OPAQUE(a);
            DMVAD_OPAQUE(b);
            real_t re = a->re, im = a->im;
            *a = make(b->re, b->im);
            *b = make(re, im);
        }
    }
}

DMVAD_INLINE void split_pair(complex_t *a, complex_t *b, pair_t twiddle) {
    complex_t even = make(times_one(a->re + b->re), times_one(a->im - b->im));
    complex_t odd = rotate(make(a->im + b->im, b->re - a->re), twiddle);
    *a = make(even.re + odd.re, even.im + odd.im);
    *b = make(even.re - odd.re, odd.im - even.im);
}

DMVAD_OUTLINE void split(complex_t *z) {
    const pair_t *twiddles = DMVAD_ARITH(dmvad_split_twiddles);
    complex_t *a = z, *b = z + POINTS;
    for (*b = make(a->re, a->im); a != b; a += 4, twiddles += 4) {
        b -= 4;
        DMVAD_UNROLL
        for (int i = 0; i < 4; i++) {
            DMVAD_OPAQUE(a);
            DMVAD_OPAQUE(b);
            split_pair(a + i, b + 4 - i, twiddles[i]);
        }
    }
    *a = make(times_one(2 * a->re), times_one(-2 * a->im));
}

void DMVAD_ARITH(dmvad_rfft)(complex_t z[POINTS + 1]) {
    pass(z, 64);
    pass(z, 16);
    pass(z, 4);
    last_pass(z);
    reorder(z);
    split(z);
}
