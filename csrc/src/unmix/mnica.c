#include "unmix/mnica.h"

#include "locate/rows.h"

#define SUBSPACE_ITERATIONS 50
#define MAX_GROWTH 7 /* of a value in one update, which keeps a row's norm in range */

void dmvad_mnica_place(dmvad_mnica_t *mnica, dmvad_arena_t *arena, int max_channels, int components,
                       int frames) {
    dmvad_subspace_place(&mnica->subspace, arena, max_channels, components, frames);
    mnica->sources = dmvad_arena_take(arena, components * frames, sizeof(real_t));
    mnica->unmixing = dmvad_arena_take(arena, components * max_channels, sizeof(real_t));
    mnica->a = dmvad_arena_take(arena, components * components, sizeof(real_t));
    mnica->b = dmvad_arena_take(arena, components * components, sizeof(real_t));
}

void dmvad_mnica_start(dmvad_mnica_t *mnica, int channels) {
    dmvad_subspace_start(&mnica->subspace, channels);
    dmvad_row_clear(mnica->unmixing, mnica->subspace.vectors * channels);
    mnica->exponent = EXPONENT_OF_SILENCE;
    mnica->filled = mnica->next = 0;
}

static real_t *source(const dmvad_mnica_t *mnica, int i) {
    return mnica->sources + i * mnica->subspace.frames;
}

/* S from the unmixing matrix. False if the row comes out empty. */
static bool apply_unmixing(dmvad_mnica_t *mnica, int i) {
    const dmvad_subspace_t *subspace = &mnica->subspace;
    real_t *row = source(mnica, i);
    dmvad_subspace_combine(subspace, mnica->unmixing + i * subspace->channels, row);
    for (int n = 0; n < subspace->frames; n++)
        row[n] = real_max(row[n], 0);
    return dmvad_row_normalise(row, subspace->frames);
}

/* Start a source as the channel that leads singular vector i, and that no other has just taken. */
static void restart_source(dmvad_mnica_t *mnica, int i) {
    int channels = mnica->subspace.channels, best = 0;
    real_t largest = 0;
    for (int m = 0; m < channels; m++) {
        real_t weight = absolute(mnica->subspace.left[i * channels + m]);
        for (int j = 0; j < i; j++)
            if (mnica->unmixing[j * channels + m] == REAL(1))
                weight = 0;
        if (weight > largest) {
            largest = weight;
            best = m;
        }
    }
    dmvad_row_clear(mnica->unmixing + i * channels, channels);
    mnica->unmixing[i * channels + best] = REAL(1);
}

static void unmix(dmvad_mnica_t *mnica) {
    const dmvad_subspace_t *subspace = &mnica->subspace;
    for (int i = 0; i < subspace->vectors; i++) {
        if (!subspace->present[i]) {
            dmvad_row_clear(source(mnica, i), subspace->frames);
        } else if (!apply_unmixing(mnica, i)) {
            restart_source(mnica, i);
            apply_unmixing(mnica, i);
        }
    }
}

/* Each entry of the constant row of norm 1. */
static real_t flat_entry(const dmvad_mnica_t *mnica) {
    return amplify(REAL(1.0 / (1 << 14)), dmvad_inverse_root(widen(from_count(mnica->filled))));
}

/* How much of a row lies along the constant row: sqrt(N) times its mean. */
static real_t level_of(const dmvad_mnica_t *mnica, const real_t *row) {
    return narrow(dmvad_row_total(row, flat_entry(mnica), mnica->filled));
}

/* The variance of a row of norm 1 with this level. It has a floor, since it is a divisor. */
static real_t variance_at(real_t level) {
    return real_max(REAL(1) - multiply(level, level), REAL(1.0 / 4096));
}

/* A = H L^-1 + D and B = G L^-1, both times a quarter of the least variance to fit the format. */
static void prepare_update(dmvad_mnica_t *mnica, real_t *means) {
    int count = mnica->subspace.vectors;
    real_t levels[MNICA_MAX_COMPONENTS], variances[MNICA_MAX_COMPONENTS];
    real_t weights[MNICA_MAX_COMPONENTS], min_variance = REAL(1);
    for (int i = 0; i < count; i++) {
        levels[i] = level_of(mnica, source(mnica, i));
        means[i] = multiply(levels[i], flat_entry(mnica));
        variances[i] = variance_at(levels[i]);
        min_variance = real_min(variances[i], min_variance);
    }
    min_variance = shifted(min_variance, -2);
    for (int i = 0; i < count; i++)
        weights[i] = dmvad_ratio(widen(min_variance), widen(variances[i]));

    for (int i = 0; i < count; i++) {
        real_t diagonal = min_variance;
        for (int j = 0; j < count; j++) {
            real_t g = narrow(dmvad_row_dot(source(mnica, i), source(mnica, j), mnica->filled));
            real_t h = multiply(levels[i], levels[j]);
            mnica->a[i * count + j] = multiply(h, weights[j]);
            mnica->b[i * count + j] = multiply(g, weights[j]);
            if (j != i)
                diagonal +=
                    dmvad_ratio(product(multiply(g - h, weights[j]), g - h), widen(variances[i]));
        }
        mnica->a[i * count + i] += diagonal;
    }
}

/* numerator / denominator, at most MAX_GROWTH. Neither is negative. */
static real_t growth(wide_t numerator, wide_t denominator) {
    if (wide_shifted(numerator, -3) >= denominator - wide_shifted(denominator, -3))
        return REAL(MAX_GROWTH);
#if DMVAD_FLOAT
    return numerator / denominator;
#else
    /* Two 32-bit divisions. Only the change is divided, so 16 bits are enough as it converges. */
    int shift = 16 - dmvad_bit_length64((uint64_t)denominator);
    int32_t divisor = (int32_t)wide_shifted(denominator, shift);
    int32_t change = (int32_t)wide_shifted(numerator - denominator, shift + 12);
    return REAL(1) + change / divisor * 65536 + change % divisor * 16384 / divisor * 4;
#endif
}

/* S <- S (A S + B M) / (A M + B S), element by element. */
static void decorrelate(dmvad_mnica_t *mnica) {
    int count = mnica->subspace.vectors, frames = mnica->subspace.frames;
    real_t means[MNICA_MAX_COMPONENTS], column[MNICA_MAX_COMPONENTS];
    wide_t above[MNICA_MAX_COMPONENTS], below[MNICA_MAX_COMPONENTS];
    prepare_update(mnica, means);
    for (int i = 0; i < count; i++) {
        above[i] = dmvad_row_dot(mnica->b + i * count, means, count);
        below[i] = dmvad_row_dot(mnica->a + i * count, means, count);
    }
    for (int n = 0; n < mnica->filled; n++) {
        for (int i = 0; i < count; i++)
            column[i] = mnica->sources[i * frames + n];
        for (int i = 0; i < count; i++) {
            wide_t numerator = above[i], denominator = below[i];
            for (int j = 0; j < count; j++) {
                numerator += product(mnica->a[i * count + j], column[j]);
                denominator += product(mnica->b[i * count + j], column[j]);
            }
            mnica->sources[i * frames + n] = multiply(column[i], growth(numerator, denominator));
        }
    }
}

/* The unmixing matrix that gives S V' V. */
static void refit(dmvad_mnica_t *mnica) {
    const dmvad_subspace_t *subspace = &mnica->subspace;
    int channels = subspace->channels, frames = subspace->frames;
    for (int i = 0; i < subspace->vectors; i++) {
        real_t shares[MNICA_MAX_COMPONENTS], *unmixing = mnica->unmixing + i * channels;
        for (int j = 0; j < subspace->vectors; j++)
            shares[j] =
                narrow(dmvad_row_dot(source(mnica, i), subspace->right + j * frames, frames));
        dmvad_row_normalise(shares, subspace->vectors);
        dmvad_row_clear(unmixing, channels);
        for (int j = 0; j < subspace->vectors; j++)
            dmvad_row_add(unmixing, subspace->whitening + j * channels, shares[j], channels);
        dmvad_row_normalise(unmixing, channels);
    }
}

/* Write `count` columns of S from `first` on, scaled and with the talker in front. */
static void emit(dmvad_mnica_t *mnica, int first, int count, energy_t *out) {
    dmvad_subspace_t *subspace = &mnica->subspace;
    int frames = subspace->frames, components = subspace->vectors, talker = 0;

    /* The next refinement rebuilds V and the whitening, so their first rows are free. */
    real_t *mean = subspace->right, *equal = subspace->whitening;
    for (int m = 0; m < subspace->channels; m++)
        equal[m] = reciprocal(subspace->channels);
    dmvad_subspace_combine(subspace, equal, mean);

    real_t gains[MNICA_MAX_COMPONENTS], mean_level = level_of(mnica, mean), best = REAL(-1);
    for (int i = 0; i < components; i++) {
        real_t level = level_of(mnica, source(mnica, i));
        gains[i] = narrow(dmvad_row_dot(source(mnica, i), mean, frames));
        real_t correlation = dmvad_ratio(widen(gains[i]) - product(level, mean_level),
                                         widen(dmvad_root(widen(variance_at(level)))));
        if (subspace->present[i] && correlation > best) {
            best = correlation;
            talker = i;
        }
    }
    for (int place = 0; place < components; place++) {
        int i = place == 0 ? talker : place == talker ? 0 : place;
        for (int n = 0; n < count; n++)
            out[n * components + place] =
                to_energy(multiply(source(mnica, i)[first + n], gains[i]), mnica->exponent);
    }
}

/* Bits that the norm of `count` values may have over the largest of them. */
static int headroom(int count) {
    return (dmvad_bit_length((uint32_t)count - 1) + 1) / 2;
}

/* The exponent that puts the norm of Y just below 1. */
static int tight_exponent(const dmvad_mnica_t *mnica) {
    const dmvad_subspace_t *subspace = &mnica->subspace;
    wide_t power =
        dmvad_row_dot(subspace->data, subspace->data, subspace->channels * subspace->frames);
    return dmvad_max(mnica->exponent + ((order_of(power) + 1) >> 1), EXPONENT_OF_SILENCE);
}

static void set_exponent(dmvad_mnica_t *mnica, int exponent) {
    dmvad_subspace_t *subspace = &mnica->subspace;
    dmvad_row_shift(subspace->data, mnica->exponent - exponent,
                    subspace->channels * subspace->frames);
    mnica->exponent = exponent;
}

static void set_column(dmvad_mnica_t *mnica, int n, const energy_t *energies) {
    dmvad_subspace_t *subspace = &mnica->subspace;
    for (int m = 0; m < subspace->channels; m++)
        subspace->data[m * subspace->frames + n] = from_energy(energies[m], mnica->exponent);
}

void dmvad_mnica_batch(dmvad_mnica_t *mnica, const energy_t *energies, int iterations,
                       energy_t *out) {
    int channels = mnica->subspace.channels, frames = mnica->subspace.frames;
    mnica->filled = frames;
    /* Load once with room for the worst case to learn the norm, and again for the precision. */
    int peak = common_exponent(energies, channels * frames);
    mnica->exponent = peak + headroom(channels * frames);
    for (int pass = 0; pass < 2; pass++) {
        if (pass)
            mnica->exponent = dmvad_max(tight_exponent(mnica), peak);
        for (int n = 0; n < frames; n++)
            set_column(mnica, n, energies + n * channels);
    }

    for (int i = 0; i < SUBSPACE_ITERATIONS; i++)
        dmvad_subspace_refine(&mnica->subspace);
    unmix(mnica);
    for (int i = 0; i < iterations; i++) {
        decorrelate(mnica);
        refit(mnica);
        unmix(mnica);
    }
    emit(mnica, 0, frames, out);
}

void dmvad_mnica_push(dmvad_mnica_t *mnica, const energy_t *energies, energy_t *out) {
    dmvad_subspace_t *subspace = &mnica->subspace;
    int column = mnica->next;
    mnica->next = (column + 1) % subspace->frames;
    mnica->filled = dmvad_max(mnica->filled, column + 1);

    for (int m = 0; m < subspace->channels; m++)
        subspace->data[m * subspace->frames + column] = 0;
    int newest = common_exponent(energies, subspace->channels) + headroom(subspace->channels);
    set_exponent(mnica, dmvad_max(tight_exponent(mnica), newest) + 1);
    set_column(mnica, column, energies);

    dmvad_subspace_refine(subspace);
    unmix(mnica);
    decorrelate(mnica);
    refit(mnica);
    unmix(mnica);
    emit(mnica, column, 1, out);
}
