#include "unmix/features.h"

point_t dmvad_features(const energy_t *window, int length, int exponent) {
    real_t share = reciprocal(length);
    wide_t sum = 0, squares = 0;
    for (int i = 0; i < length; i++)
        sum += product(from_energy(window[i], exponent), share);
    real_t mean = narrow(sum);
    for (int i = 0; i < length; i++) {
        real_t deviation = from_energy(window[i], exponent) - mean;
        squares += product(deviation, deviation);
    }
    return (point_t){{
        [FEATURE_MEAN] = mean,
        [FEATURE_DEVIATION] = multiply(dmvad_root(squares), dmvad_root(widen(share))),
        [FEATURE_DROP] =
            from_energy(window[length - 2], exponent) - from_energy(window[length - 1], exponent),
    }};
}

int dmvad_features_batch(const energy_t *energies, int frames, int length, point_t *points) {
    int exponent = common_exponent(energies, frames);
    for (int n = 0; n < frames; n++) {
        energy_t window[FEATURES_LONGEST_WINDOW];
        for (int i = 0; i < length; i++)
            window[i] = energies[dmvad_clamp(n + FEATURES_AHEAD + 1 - length + i, 0, frames - 1)];
        points[n] = dmvad_features(window, length, exponent);
    }
    return exponent;
}
