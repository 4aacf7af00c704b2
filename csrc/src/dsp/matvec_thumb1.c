/* The matrix kernel on the Cortex-M0+, where compilers spend half of the loop on spills.
 *
 * Thumb-1 has eight full registers, and signed loads only from the sum of two. So the elements of x
 * that are not 0 are first listed with their columns, and one LDM then fetches both.
 *
 *     r0-r3   four rows           r7      the next term
 *     r4      a term's column     r8-r11  the four rows' sums
 *     r5      its value           r12     the end of the terms
 *     r6      a weight            lr      the next of `sums`
 *
 * `terms` is kept at [sp] and `columns` at [sp, #4].
 */
#include "dsp/matvec.h"
#include "dsp/matvec_paths.h"

#if DMVAD_THUMB_ASSEMBLY == 1

#pragma GCC diagnostic ignored "-Wunused-parameter"

typedef struct {
    int32_t column, value;
} term_t;

/* clang-format off */
#define ROW(row, sum) "ldrsb r6, [" #row ", r4]; muls r6, r5, r6; add " #sum ", r6\n"
#define TERM "ldmia r7!, {r4, r5}\n" ROW(r0, r8) ROW(r1, r9) ROW(r2, r10) ROW(r3, r11)

/* The number of terms is a multiple of 4. Neither they nor `sums` may be empty. */
DMVAD_NAKED
void dmvad_thumb1_multiply(const int8_t *weights, const term_t *terms, const term_t *terms_end,
                           int columns, int32_t *sums, int32_t *sums_end) {
    __asm__(".syntax unified\n"
            "   push {r4-r7, lr}\n"
            "   mov r4, r8; mov r5, r9; mov r6, r10; mov r7, r11\n"
            "   push {r4-r7}\n"
            "   push {r1, r3}\n"
            "   ldr r4, [sp, #44]; mov lr, r4; mov r12, r2; movs r6, r3\n"

            "1: ldr r7, [sp]; adds r1, r0, r6; adds r2, r1, r6; adds r3, r2, r6\n"
            "   movs r5, #0; mov r8, r5; mov r9, r5; mov r10, r5; mov r11, r5\n"
            "2:" TERM TERM TERM TERM
            "   cmp r7, r12; bne 2b\n"
            "   ldr r6, [sp, #4]; adds r0, r3, r6\n"
            "   mov r4, lr; ldmia r4!, {r1-r3, r5}\n"
            "   add r1, r8; add r2, r9; add r3, r10; add r5, r11\n"
            "   mov r4, lr; stmia r4!, {r1-r3, r5}; mov lr, r4\n"
            "   ldr r5, [sp, #48]; cmp r5, r4; bne 1b\n"

            "   add sp, #8; pop {r4-r7}\n"
            "   mov r8, r4; mov r9, r5; mov r10, r6; mov r11, r7\n"
            "   pop {r4-r7, pc}\n");
}
/* clang-format on */

void dmvad_portable_matvec(const int8_t *weights, const int16_t *x, int rows, int columns,
                           int32_t *sums) {
    term_t terms[DMVAD_MATVEC_MAX_COLUMNS], *end = terms;
    for (int column = 0; column < columns;) {
        DMVAD_UNROLL
        for (int i = 0; i < 8; i++, column++) {
            DMVAD_OPAQUE(column);
            if (x[column])
                *end++ = (term_t){column, x[column]};
        }
    }
    while ((end - terms) % 4)
        *end++ = (term_t){0, 0};
    if (rows && end != terms)
        dmvad_thumb1_multiply(weights, terms, end, columns, sums, sums + rows);
}

#endif
