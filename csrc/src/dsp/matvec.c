/* The matrix kernel in plain C, and the choice of a path. */
#include "dsp/matvec.h"
#include "dsp/matvec_paths.h"

#if !DMVAD_THUMB_ASSEMBLY

/* Rows that share each load of x. A row takes two registers. */
#if defined(__riscv) && !defined(__riscv_32e)
#define BLOCK_ROWS 8
#else
#define BLOCK_ROWS 4
#endif
#define FOR_ROWS(r) DMVAD_UNROLL for (int r = 0; r < BLOCK_ROWS; r++)

void dmvad_portable_matvec(const int8_t *weights, const int16_t *x, int rows, int columns,
                           int32_t *sums) {
    for (int32_t *last = sums + rows; sums != last; sums += BLOCK_ROWS) {
        const int8_t *row[BLOCK_ROWS];
        int32_t sum[BLOCK_ROWS];
        FOR_ROWS (r) {
            row[r] = weights;
            weights += columns;
            sum[r] = sums[r];
        }
        for (const int16_t *input = x; input != x + columns; input += 8) {
            DMVAD_UNROLL
            for (int i = 0; i < 8; i++) {
                int32_t value = input[i];
                if (!value)
                    continue;
                FOR_ROWS (r)
                    sum[r] += row[r][i] * value;
            }
            FOR_ROWS (r) {
                row[r] += 8;
                DMVAD_OPAQUE(row[r]);
            }
        }
        FOR_ROWS (r)
            sums[r] = sum[r];
    }
}

#endif

void dmvad_matvec(const int8_t *weights, const int16_t *x, int rows, int columns, int32_t *sums) {
    dmvad_matvec_path_t *path =
        DMVAD_FASTEST(dmvad_portable_matvec, dmvad_simd128_matvec, dmvad_avx2_matvec);
    path(weights, x, rows, columns, sums);
}
