#include "locate/pencil.h"

enum { PENCIL_WHITEN, PENCIL_TRANSFORM, PENCIL_SOLVE, PENCIL_RETURN, PENCIL_DONE };

void dmvad_pencil_start(pencil_t *pencil, matrix_t *a, matrix_t *b, matrix_t *bases, bool warm) {
    pencil->a = a;
    pencil->b = b;
    pencil->bases = bases;
    pencil->warm = warm;
    pencil->stage = PENCIL_WHITEN;
    pencil->step = 0;
    dmvad_normalise(a);
    dmvad_eigen_start(&pencil->eigen, b, &bases[0], warm, EIGEN_FULL_ACCURACY);
}

/* Replace the diagonalised B by T = D^(-1/2) U, so that T B T^H is the identity. */
static void whitening_transform(matrix_t *b, const matrix_t *u) {
    const real_t negligible = real_of(1, -20);
    int n = b->rows, odd = b->exponent & 1;
    real_t min_value = REAL(2);
    for (int i = 0; i < n; i++) {
        real_t value = row_of(b, i)[i].re;
        min_value = value > negligible && value < min_value ? value : min_value;
    }
    int headroom = dmvad_inverse_root(wide_shifted(widen(min_value), odd)).shift + 1;

    for (int i = 0; i < n; i++) {
        real_t value = row_of(b, i)[i].re;
        gain_t gain = dmvad_inverse_root(value > negligible ? wide_shifted(widen(value), odd) : 0);
        gain.shift -= headroom;
        for (int j = 0; j < n; j++)
            row_of(b, i)[j] = complex_amplify(row_of(u, i)[j], gain);
    }
    b->exponent = b->exponent == EXPONENT_OF_ZERO ? 0 : headroom - (b->exponent - odd) / 2;
}

bool dmvad_pencil_run(pencil_t *pencil, int32_t *budget) {
    matrix_t *a = pencil->a, *transform = pencil->b;
    int n = a->rows;
    while (*budget > 0 && pencil->stage != PENCIL_DONE) {
        switch (pencil->stage) {
        case PENCIL_WHITEN:
            if (dmvad_eigen_run(&pencil->eigen, budget)) {
                *budget -= 4 * n * n;
                whitening_transform(transform, &pencil->bases[0]);
                pencil->stage = PENCIL_TRANSFORM;
            }
            break;
        case PENCIL_TRANSFORM:
            *budget -= n * n;
            dmvad_congruence_step(a, transform, pencil->step, pencil->eigen.spare);
            if (++pencil->step == 2 * n) {
                int32_t rotations = pencil->eigen.rotations;
                *budget -= 6 * n * n;
                dmvad_eigen_start(&pencil->eigen, a, &pencil->bases[1], pencil->warm,
                                  EIGEN_FULL_ACCURACY);
                pencil->eigen.rotations = rotations;
                pencil->stage = PENCIL_SOLVE;
            }
            break;
        case PENCIL_SOLVE:
            if (dmvad_eigen_run(&pencil->eigen, budget)) {
                pencil->value_exponent = a->exponent;
                a->exponent = transform->exponent;
                pencil->step = 0;
                pencil->stage = PENCIL_RETURN;
            }
            break;
        default:
            *budget -= n * n;
            dmvad_combine_rows(row_of(a, pencil->step), row_of(&pencil->bases[1], pencil->step),
                               transform);
            if (++pencil->step == n)
                pencil->stage = PENCIL_DONE;
        }
    }
    return pencil->stage == PENCIL_DONE;
}
