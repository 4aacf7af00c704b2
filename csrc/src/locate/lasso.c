#include "locate/lasso.h"

enum { MAX_ITERATIONS = 100, SETTLED_ORDER = -36 };

void dmvad_lasso_place(lasso_t *lasso, dmvad_arena_t *arena, int size) {
    lasso->size = size;
    lasso->gram = dmvad_arena_take(arena, size * size, sizeof(real_t));
    lasso->correlation = dmvad_arena_take(arena, size, sizeof(real_t));
    lasso->coefficients = dmvad_arena_take(arena, size, sizeof(real_t));
    lasso->direction = dmvad_arena_take(arena, size, sizeof(real_t));
}

void dmvad_lasso_start(lasso_t *lasso, real_t penalty) {
    lasso->penalty = penalty;
    lasso->step = REAL(1);
    lasso->iterations_left = MAX_ITERATIONS;
}

static real_t quotient_up_to(int order, wide_t numerator, wide_t denominator) {
    if (numerator >= wide_shifted(denominator, order))
        return real_of(1, order);
    return dmvad_ratio(numerator, denominator);
}

/* Returns false once the projected gradient has vanished. */
static bool descend(lasso_t *lasso) {
    int n = lasso->size;
    real_t *b = lasso->coefficients, *d = lasso->direction;
    wide_t gain = 0, curvature = 0;
    for (int i = 0; i < n; i++) {
        real_t downhill = lasso->correlation[i] - lasso->penalty -
                          narrow(dmvad_row_dot(lasso->gram + i * n, b, n));
        real_t move = multiply(lasso->step, downhill);
        d[i] = real_max(-b[i], move);
        gain += product(downhill, d[i]);
    }
    for (int i = 0; i < n; i++)
        curvature += product(d[i], narrow(dmvad_row_dot(lasso->gram + i * n, d, n)));

    /* On a quadratic the line search is exact, and so is the Barzilai-Borwein step. */
    real_t fraction = quotient_up_to(0, gain, curvature);
    dmvad_row_add(b, d, fraction, n);
    wide_t length = dmvad_row_dot(d, d, n);
    lasso->step = quotient_up_to(2, length, curvature);
    return order_of(length) > SETTLED_ORDER;
}

bool dmvad_lasso_run(lasso_t *lasso, int32_t *budget) {
    while (*budget > 0 && lasso->iterations_left > 0) {
        *budget -= lasso->size * (lasso->size + 8) + 50;
        lasso->iterations_left = descend(lasso) ? lasso->iterations_left - 1 : 0;
    }
    return lasso->iterations_left == 0;
}
