/* The matrix kernel's paths and the integer helpers, against their definitions. */
#include <math.h>

#include "check.h"
#include "dsp/integer.h"
#include "dsp/matvec.h"
#include "dsp/matvec_paths.h"

static uint32_t state = 1;

static void check_shape(dmvad_matvec_path_t *matvec, int rows, int columns, bool extreme) {
    /* Four bytes into each block: all the alignment that the kernel may count on. */
    int8_t *weights = (int8_t *)malloc((size_t)(4 + rows * columns)) + 4;
    int16_t *x = (int16_t *)malloc((size_t)(4 + 2 * columns)) + 2;
    int32_t *sums = (int32_t *)malloc((size_t)(4 + 4 * rows)) + 1;
    for (int i = 0; i < rows * columns; i++)
        weights[i] =
            extreme ? (i / columns % 2 ? INT8_MAX : INT8_MIN) : (int8_t)next_random(&state);
    for (int i = 0; i < columns; i++)
        x[i] = extreme ? -4096 : (int16_t)((int)(next_random(&state) % 8193) - 4096);
    for (int i = 0; !extreme && i < columns / 2; i++)
        x[next_random(&state) % (uint32_t)columns] = 0;
    for (int row = 0; row < rows; row++)
        sums[row] = 1000 * row - 7;

    matvec(weights, x, rows, columns, sums);
    for (int row = 0; row < rows; row++) {
        int64_t expected = 1000 * row - 7;
        for (int i = 0; i < columns; i++)
            expected += weights[row * columns + i] * x[i];
        CHECK(sums[row] == expected);
    }
    free(weights - 4);
    free(x - 2);
    free(sums - 1);
}

static void check_matvec(dmvad_matvec_path_t *matvec) {
    for (int rows = 0; rows <= 96; rows += rows < 24 ? 8 : 72)
        for (int columns = 16; columns <= DMVAD_MATVEC_MAX_COLUMNS; columns += 16) {
            check_shape(matvec, rows, columns, false);
            check_shape(matvec, rows, columns, true);
        }
}

static void check_logarithms(void) {
    CHECK(dmvad_bit_length(0) == 0 && dmvad_bit_length64(0) == 0 && dmvad_log2_q8(0) == 0);
    for (int bit = 0; bit < 64; bit++) {
        uint64_t top = (uint64_t)1 << bit;
        CHECK(dmvad_log2_q8(top) == 256 * bit);
        for (int i = 0; i < 500; i++) {
            uint64_t high = next_random(&state);
            uint64_t x = top | ((high << 32 | next_random(&state)) & (top - 1));
            CHECK(dmvad_bit_length64(x) == bit + 1);
            CHECK(fabs(dmvad_log2_q8(x) - 256 * log2((double)x)) <= 1.5);
        }
    }
}

static void check_products(int32_t a, int16_t b) {
    CHECK(dmvad_mul_q16(a, b) == floor((double)a * b / 65536));
}

static void check_squares(int32_t x, int32_t y) {
    CHECK(dmvad_two_squares(x, y) == (uint64_t)((int64_t)x * x + (int64_t)y * y));
}

int main(void) {
    check_matvec(dmvad_matvec);
    check_matvec(dmvad_portable_matvec);
#if DMVAD_SSE2 || DMVAD_NEON
    check_matvec(dmvad_simd128_matvec);
#endif
    check_logarithms();
    for (int i = 0; i < 10000; i++) {
        int32_t a = (int32_t)next_random(&state) >> i % 32;
        check_products(a, (int16_t)next_random(&state));
        check_squares(a / 2, (int32_t)next_random(&state) / 2);
    }
    static const int32_t extremes[] = {1 << 30, -(1 << 30), (1 << 30) - 32768, 32768 - (1 << 30)};
    for (int i = 0; i < 16; i++)
        check_squares(extremes[i / 4], extremes[i % 4]);
    check_products(INT32_MIN, INT16_MIN);
    check_products(INT32_MAX, INT16_MIN);
    check_products(INT32_MAX, INT16_MAX);
    return 0;
}
