/* Complex matrices in block floating point, and their covariance.
 *
 * A *normalised* matrix has a Frobenius norm from 1 to 2, or is zero. Then its product with
 * another such matrix, or with a unitary one, stays in range. Sums of products are wide and are
 * rounded once. Each function does one row, or is linear in the matrix's size, so fits a frame.
 */
#ifndef DMVAD_LOCATE_MATRIX_H
#define DMVAD_LOCATE_MATRIX_H

#include "dsp/arena.h"
#include "locate/scalar.h"

#define EXPONENT_OF_ZERO (-1000)

/* Element (i, j) is at[i * columns + j] * 2^exponent. */
typedef struct {
    complex_t *at;
    int rows, columns, exponent;
} matrix_t;

static inline complex_t *row_of(const matrix_t *matrix, int row) {
    return matrix->at + (ptrdiff_t)row * matrix->columns;
}

static inline matrix_t place_matrix(dmvad_arena_t *arena, int rows, int columns) {
    return (matrix_t){dmvad_arena_take(arena, rows * columns, sizeof(complex_t)), rows, columns, 0};
}

#define dmvad_inner DMVAD_ARITH(dmvad_inner)
#define dmvad_combine_rows DMVAD_ARITH(dmvad_combine_rows)
#define dmvad_normalise DMVAD_ARITH(dmvad_normalise)
#define dmvad_append DMVAD_ARITH(dmvad_append)
#define dmvad_orthonormalise_row DMVAD_ARITH(dmvad_orthonormalise_row)
#define dmvad_congruence_step DMVAD_ARITH(dmvad_congruence_step)
#define dmvad_covariance_row DMVAD_ARITH(dmvad_covariance_row)

/* The sum of a[i] * conj(b[i]). */
complex_t dmvad_inner(const complex_t *a, const complex_t *b, int length);

/* out = weights * matrix, in the matrix's exponent. */
void dmvad_combine_rows(complex_t *out, const complex_t *weights, const matrix_t *matrix);

/* The mantissas may have any value above -8. */
void dmvad_normalise(matrix_t *matrix);

/* Copy `rows` below the last row of `stack`, which must have room. The larger exponent stays. */
void dmvad_append(matrix_t *stack, const matrix_t *rows);

/* Make `row`, of norm at most 2, a unit vector orthogonal to the orthonormal rows above it.
 * Returns false if next to nothing is left of it. */
bool dmvad_orthonormalise_row(matrix_t *matrix, int row);

/* Steps 0 to 2n - 1 turn a normalised Hermitian A into T A T^H, for T of spectral norm at most 1.
 * `spare` holds a row. */
void dmvad_congruence_step(matrix_t *a, const matrix_t *t, int step, complex_t *spare);

/* Rows 0 to n - 1, in order, turn R into forget * R + Y Y^H. Y is normalised, with a column per
 * observation; so is R, before and after. `forget` is 0 to 1, and with 0, R may hold anything. */
void dmvad_covariance_row(matrix_t *r, const matrix_t *y, real_t forget, int row);

#endif
