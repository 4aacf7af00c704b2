/* Frame energies, and their way into and out of the scalar layer.
 *
 * Energies span more than a real_t does, so a block of them shares an exponent: each stands for
 * real_t * 2^exponent. Their unit does not matter, as long as it is the same throughout.
 */
#ifndef DMVAD_UNMIX_ENERGY_H
#define DMVAD_UNMIX_ENERGY_H

#include "dmvad/stft.h"
#include "locate/scalar.h"

#define EXPONENT_OF_SILENCE (-80)

#if DMVAD_FLOAT

typedef float energy_t;

/* NaN and negative energies count as 0, and any above 2^80 as that. */
static inline energy_t sanitised(energy_t energy) {
    return energy > 0x1p80f ? 0x1p80f : energy > 0 ? energy : 0;
}

static inline int exponent_of(energy_t energy) {
    return sanitised(energy) > 0x1p-80f ? order_of(sanitised(energy)) : EXPONENT_OF_SILENCE;
}

static inline real_t from_energy(energy_t energy, int exponent) {
    return shifted(sanitised(energy), -exponent);
}

static inline energy_t to_energy(real_t x, int exponent) {
    return sanitised(shifted(x, exponent));
}

/* 256 log2 of an energy of the front end, in its fixed-point unit, or 0 for silence. */
static inline uint16_t level_of_energy(energy_t energy) {
    int order = order_of(sanitised(energy)), bits = order + DMVAD_ENERGY_FRACTION_BITS;
    if (bits < 1)
        return 0;
    uint64_t mantissa = (uint64_t)integer_of(sanitised(energy), 24 - order);
    return (uint16_t)(dmvad_log2_q8(mantissa) + 256 * (bits - 24));
}

#else

typedef uint64_t energy_t;

/* The least n with energy < 2^n. */
static inline int exponent_of(energy_t energy) {
    return energy ? dmvad_bit_length64(energy) : EXPONENT_OF_SILENCE;
}

/* `exponent` is at least the energy's own. */
static inline real_t from_energy(energy_t energy, int exponent) {
    int shift = exponent - FRACTION_BITS;
    if (!energy || shift > 63)
        return 0;
    return (real_t)(shift < 0 ? energy << -shift : energy >> shift);
}

/* Saturates at both ends. */
static inline energy_t to_energy(real_t x, int exponent) {
    int shift = exponent - FRACTION_BITS;
    if (x <= 0 || shift < -31)
        return 0;
    if (dmvad_bit_length((uint32_t)x) + shift > 64)
        return UINT64_MAX;
    return shift < 0 ? (energy_t)x >> -shift : (energy_t)x << shift;
}

static inline uint16_t level_of_energy(energy_t energy) {
    return (uint16_t)dmvad_log2_q8(energy);
}

#endif

/* The exponent that puts all of `energies` below 1. */
static inline int common_exponent(const energy_t *energies, int count) {
    int exponent = EXPONENT_OF_SILENCE;
    for (int i = 0; i < count; i++)
        exponent = dmvad_max(exponent, exponent_of(energies[i]));
    return exponent;
}

#endif
