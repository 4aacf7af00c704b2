#include "locate/matrix.h"

complex_t dmvad_inner(const complex_t *a, const complex_t *b, int length) {
    wide_t re = 0, im = 0;
    for (int i = 0; i < length; i++) {
        re += product(a[i].re, b[i].re) + product(a[i].im, b[i].im);
        im += product(a[i].im, b[i].re) + product(a[i].re, -b[i].im);
    }
    return (complex_t){narrow(re), narrow(im)};
}

void dmvad_combine_rows(complex_t *out, const complex_t *weights, const matrix_t *matrix) {
    for (int j = 0; j < matrix->columns; j++) {
        wide_t re = 0, im = 0;
        for (int i = 0; i < matrix->rows; i++) {
            complex_t w = weights[i], z = row_of(matrix, i)[j];
            re += product(w.re, z.re) + product(w.im, -z.im);
            im += product(w.re, z.im) + product(w.im, z.re);
        }
        out[j] = (complex_t){narrow(re), narrow(im)};
    }
}

static void rescale(matrix_t *matrix, int exponent) {
    int shift = matrix->exponent - exponent, size = matrix->rows * matrix->columns;
    for (int i = 0; shift && i < size; i++)
        matrix->at[i] = complex_shifted(matrix->at[i], shift);
    matrix->exponent = exponent;
}

void dmvad_normalise(matrix_t *matrix) {
    int size = matrix->rows * matrix->columns;
    real_t largest = 0;
    for (int i = 0; i < size; i++)
        largest =
            real_max(real_max(absolute(matrix->at[i].re), absolute(matrix->at[i].im)), largest);
    int order = order_of(widen(largest));
    if (order == ORDER_OF_ZERO) {
        matrix->exponent = EXPONENT_OF_ZERO;
        return;
    }

    enum { HEADROOM = 12 }; /* bits, so that a billion squares can be summed */
    wide_t energy = 0;
    for (int i = 0; i < size; i++)
        energy += power_of(complex_shifted(matrix->at[i], -order - HEADROOM));
    int norm_order = ((order_of(energy) + 1) >> 1) + order + HEADROOM;
    rescale(matrix, matrix->exponent + norm_order - 1);
}

void dmvad_append(matrix_t *stack, const matrix_t *rows) {
    if (!stack->rows || rows->exponent > stack->exponent)
        rescale(stack, rows->exponent);
    complex_t *end = row_of(stack, stack->rows);
    for (int i = 0; i < rows->rows * rows->columns; i++)
        end[i] = complex_shifted(rows->at[i], rows->exponent - stack->exponent);
    stack->rows += rows->rows;
}

bool dmvad_orthonormalise_row(matrix_t *matrix, int row) {
    int n = matrix->columns;
    complex_t *v = row_of(matrix, row);

    /* Scaling up what the first pass leaves also scales up its rounding; the second removes it. */
    for (int pass = 0; pass < 2; pass++) {
        for (int i = 0; i < row; i++) {
            const complex_t *u = row_of(matrix, i);
            complex_t along = dmvad_inner(v, u, n);
            for (int j = 0; j < n; j++) {
                complex_t part = complex_multiply(along, u[j]);
                v[j] = (complex_t){v[j].re - part.re, v[j].im - part.im};
            }
        }
        wide_t energy = 0;
        for (int j = 0; j < n; j++)
            energy += power_of(v[j]);
        if (order_of(energy) < (pass ? -1 : -36))
            return false;
        gain_t gain = dmvad_inverse_root(energy);
        for (int j = 0; j < n; j++)
            v[j] = complex_amplify(v[j], gain);
    }
    return true;
}

/* T A T^H is (A T^H)^H T^H: twice, multiply each row by T^H and then take the adjoint. */
void dmvad_congruence_step(matrix_t *a, const matrix_t *t, int step, complex_t *spare) {
    int n = a->rows, row = step < n ? step : step - n;
    for (int j = 0; j < n; j++)
        spare[j] = dmvad_inner(row_of(a, row), row_of(t, j), n);
    for (int j = 0; j < n; j++)
        row_of(a, row)[j] = spare[j];
    if (row < n - 1)
        return;

    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++) {
            complex_t lower = row_of(a, i)[j];
            row_of(a, i)[j] = conjugate(row_of(a, j)[i]);
            row_of(a, j)[i] = conjugate(lower);
        }
    a->exponent += t->exponent;
}

void dmvad_covariance_row(matrix_t *r, const matrix_t *y, real_t forget, int row) {
    bool remembers = forget > 0;
    int fresh = 2 * y->exponent;
    int exponent = remembers && r->exponent > fresh ? r->exponent : fresh;
    gain_t fade = {forget, r->exponent - exponent};

    for (int j = 0; j <= row; j++) {
        complex_t sum = dmvad_inner(row_of(y, row), row_of(y, j), y->columns);
        sum = complex_shifted(sum, fresh - exponent);
        if (remembers) {
            complex_t past = complex_amplify(row_of(r, row)[j], fade);
            sum = (complex_t){sum.re + past.re, sum.im + past.im};
        }
        row_of(r, j)[row] = conjugate(sum);
        row_of(r, row)[j] = sum;
    }
    if (row == r->rows - 1) {
        r->exponent = exponent;
        dmvad_normalise(r);
    }
}
