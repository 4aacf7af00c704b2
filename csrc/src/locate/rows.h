/* Arithmetic on rows of real_t. Rows are kept at a norm of about 1, so no sum can overflow. */
#ifndef DMVAD_LOCATE_ROWS_H
#define DMVAD_LOCATE_ROWS_H

#include "locate/scalar.h"

#define dmvad_row_dot DMVAD_ARITH(dmvad_row_dot)
#define dmvad_row_total DMVAD_ARITH(dmvad_row_total)
#define dmvad_row_add DMVAD_ARITH(dmvad_row_add)
#define dmvad_row_clear DMVAD_ARITH(dmvad_row_clear)
#define dmvad_row_shift DMVAD_ARITH(dmvad_row_shift)
#define dmvad_row_amplify DMVAD_ARITH(dmvad_row_amplify)
#define dmvad_row_normalise DMVAD_ARITH(dmvad_row_normalise)

wide_t dmvad_row_dot(const real_t *a, const real_t *b, int count);
/* The sum of row * weight. */
wide_t dmvad_row_total(const real_t *row, real_t weight, int count);
/* row += other * weight */
void dmvad_row_add(real_t *row, const real_t *other, real_t weight, int count);
void dmvad_row_clear(real_t *row, int count);
/* row *= 2^shift */
void dmvad_row_shift(real_t *row, int shift, int count);
void dmvad_row_amplify(real_t *row, gain_t gain, int count);
/* Scale to a norm of 1, from one below 11. A row that is mere rounding error is cleared, and gives
 * false. */
bool dmvad_row_normalise(real_t *row, int count);

#endif
