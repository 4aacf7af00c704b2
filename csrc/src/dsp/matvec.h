/* The product of 8-bit weights and a 16-bit vector, for the classifier. */
#ifndef DMVAD_DSP_MATVEC_H
#define DMVAD_DSP_MATVEC_H

#include "dmvad/common.h"

#define DMVAD_MATVEC_MAX_COLUMNS 128

/* Add the product of row-major `weights` and `x` to `sums`, exactly.
 *
 * `rows` is a multiple of 8, and `columns` a multiple of 16 up to DMVAD_MATVEC_MAX_COLUMNS. A
 * row adds less than 2^29. All three pointers are aligned to 4 bytes. Without SIMD, zeros in `x`
 * are skipped, as rectified units give many. */
void dmvad_matvec(const int8_t *weights, const int16_t *x, int rows, int columns, int32_t *sums);

#endif
