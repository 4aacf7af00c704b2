#include "locate/rows.h"

/* Summing in blocks keeps float32 accurate over hours of frames. */
#define BLOCK 256

wide_t dmvad_row_dot(const real_t *a, const real_t *b, int count) {
    wide_t sum = 0;
    for (int first = 0; first < count; first += BLOCK) {
        int end = first + dmvad_min(count - first, BLOCK);
        wide_t block = 0;
        for (int i = first; i < end; i++)
            block += product(a[i], b[i]);
        sum += block;
    }
    return sum;
}

wide_t dmvad_row_total(const real_t *row, real_t weight, int count) {
    wide_t sum = 0;
    for (int first = 0; first < count; first += BLOCK) {
        wide_t block = 0;
        for (int i = first; i < count && i < first + BLOCK; i++)
            block += product(row[i], weight);
        sum += block;
    }
    return sum;
}

void dmvad_row_add(real_t *row, const real_t *other, real_t weight, int count) {
    for (int i = 0; i < count; i++)
        row[i] += multiply(other[i], weight);
}

void dmvad_row_clear(real_t *row, int count) {
    for (int i = 0; i < count; i++)
        row[i] = 0;
}

void dmvad_row_shift(real_t *row, int shift, int count) {
    for (int i = 0; shift && i < count; i++)
        row[i] = shifted(row[i], shift);
}

void dmvad_row_amplify(real_t *row, gain_t gain, int count) {
    for (int i = 0; i < count; i++)
        row[i] = multiply(shifted(row[i], gain.shift), gain.mantissa);
}

bool dmvad_row_normalise(real_t *row, int count) {
    wide_t power = dmvad_row_dot(row, row, count);
    if (order_of(power) < -40) {
        dmvad_row_clear(row, count);
        return false;
    }
    dmvad_row_amplify(row, dmvad_inverse_root(power), count);
    return true;
}
