#include "locate/snapshots.h"

enum { HALF = DMVAD_HOP / 2, QUARTER = HALF / 4, STEPS = 2 * SNAPSHOT_FRAMES, FIRST_PERIODS = 3 };
enum { POWER_OF_ONE_BIT = 192 }; /* in a bin, of white noise one PCM step strong */

/* Spectra are summed as plain numbers: PCM units times 2^PART_BITS. Read as a wide_t, such a number
 * is 2^WIDE_BITS times smaller. Windowed samples have SUM_BITS. */
#if DMVAD_FLOAT
enum { PART_BITS = 0, SUM_BITS = 0, WIDE_BITS = 0 };
#else
enum { PART_BITS = 4, SUM_BITS = 8, WIDE_BITS = 2 * FRACTION_BITS };
#endif

/* Half a frame of one microphone. */
typedef struct {
    const int16_t *pcm;
    ptrdiff_t stride;
} half_t;

static void fill_tables(snapshots_t *snapshots) {
    const complex_t step = {REAL(0.9999247018391445), REAL(-0.012271538285719925)};
    complex_t phase = {REAL(1), 0}; /* exp(-2 pi i n / DMVAD_HOP) */
    for (int n = 0; n < HALF; n++, phase = complex_multiply(phase, step)) {
        snapshots->window[n] = shifted(REAL(1) - phase.re, -1);
        snapshots->twiddles[n] = complex_multiply(phase, phase);
    }
}

/* A frame's even bins are the DFT of the sum of its two windowed halves. */
DMVAD_OUTLINE void sum_halves(const real_t *window, half_t first, half_t second, real_t *sum) {
    for (const real_t *end = sum + HALF; sum != end; sum += 4, window += 4) {
        DMVAD_UNROLL
        for (int i = 0; i < 4; i++, first.pcm += first.stride, second.pcm += second.stride) {
            DMVAD_OPAQUE(first.pcm);
            DMVAD_OPAQUE(second.pcm);
            int32_t step = *first.pcm - *second.pcm;
#if DMVAD_FLOAT
            sum[i] = *second.pcm + window[i] * (float)step;
#else
            sum[i] = *second.pcm * (1 << SUM_BITS) +
                     high_word(window[i], step * (1 << (SUM_BITS + 32 - FRACTION_BITS)));
#endif
        }
    }
}

/* The sums of the real parts times the cosine, and of the imaginary parts times minus the sine. */
DMVAD_OUTLINE complex_t correlate(const complex_t *terms, const complex_t *twiddles,
                                  uint32_t periods) {
    wide_t re = widen(terms->re), im = 0;
    uint32_t phase = 0;
    for (const complex_t *end = terms + QUARTER; terms != end; terms += 8) {
        DMVAD_UNROLL
        for (int i = 1; i <= 8; i++) {
            phase = (phase + periods) % HALF;
            const complex_t *twiddle = twiddles + phase;
            DMVAD_OPAQUE(twiddle);
            DMVAD_OPAQUE(terms);
            re += product(terms[i].re, twiddle->re);
            im += product(terms[i].im, twiddle->im);
        }
    }
    return (complex_t){narrow(wide_shifted(re, PART_BITS - SUM_BITS)),
                       narrow(wide_shifted(im, PART_BITS - SUM_BITS))};
}

/* So few bins cost less than an FFT, since by symmetry each is a sum over a quarter period. */
static void transform(const snapshots_t *snapshots, half_t first, half_t second, complex_t *bins) {
    real_t sum[HALF];
    sum_halves(snapshots->window, first, second, sum);

    complex_t terms[2][QUARTER + 1]; /* for an even and an odd number of periods */
    for (int n = 0; n <= QUARTER; n++) {
        bool mirrored = n > 0 && n < QUARTER;
        real_t a = sum[n], b = sum[HALF / 2 + n];
        real_t c = mirrored ? sum[HALF - n] : 0, d = mirrored ? sum[HALF / 2 - n] : 0;
        terms[0][n] = (complex_t){a + b + (c + d), a + b - (c + d)};
        terms[1][n] = (complex_t){a - b + (c - d), a - b - (c - d)};
    }
    for (int bin = 0; bin < snapshots->bins; bin++) {
        uint32_t periods = (uint32_t)(FIRST_PERIODS + bin);
        complex_t slip_correction = snapshots->twiddles[periods * snapshots->shift % HALF];
        bins[bin] = complex_multiply(correlate(terms[periods % 2], snapshots->twiddles, periods),
                                     slip_correction);
    }
}

static int sum_count(const snapshots_t *snapshots) {
    return snapshots->bins * snapshots->microphones * snapshots->columns * 2;
}

void dmvad_snapshots_place(snapshots_t *snapshots, dmvad_arena_t *arena, int microphones, int bins,
                           int columns) {
    snapshots->microphones = microphones;
    snapshots->bins = bins;
    snapshots->columns = columns;
    snapshots->sums = dmvad_arena_take(arena, sum_count(snapshots), sizeof(wide_t));
    snapshots->half_frames = dmvad_arena_take(arena, microphones * HALF, sizeof(int16_t));
    snapshots->twiddles = dmvad_arena_take(arena, HALF, sizeof(complex_t));
    snapshots->window = dmvad_arena_take(arena, HALF, sizeof(real_t));
    if (arena->base)
        fill_tables(snapshots);
}

void dmvad_snapshots_clear(snapshots_t *snapshots) {
    for (int i = 0; i < sum_count(snapshots); i++)
        snapshots->sums[i] = 0;
    for (int i = 0; i < snapshots->microphones * HALF; i++)
        snapshots->half_frames[i] = 0;
    snapshots->slip = snapshots->shift = 0;
    dmvad_onsets_init(&snapshots->onsets, snapshots->bins);
}

static void fold(snapshots_t *snapshots, int microphone, uint32_t snapshot, int weight,
                 const complex_t *bins) {
    uint32_t hash = (snapshot ^ snapshot >> 11) * 0x9e3779b1u;
    hash = (hash ^ hash >> 15) * 0x85ebca6bu;
    real_t factor = (real_t)(hash >> 31 ? -weight : weight);
    int column = (int)(snapshot % (uint32_t)snapshots->columns);
    for (int bin = 0; bin < snapshots->bins; bin++) {
        int row = bin * snapshots->microphones + microphone;
        wide_t *sum = snapshots->sums + 2 * (row * snapshots->columns + column);
        sum[0] += product(factor, bins[bin].re);
        sum[1] += product(factor, bins[bin].im);
    }
}

/* The frame from the half kept from the last hop to the first half of this one. */
static void transform_overlap(snapshots_t *snapshots, int microphone, const int16_t *pcm,
                              complex_t *bins) {
    int16_t *kept = snapshots->half_frames + microphone * HALF, slipped[HALF];
    ptrdiff_t stride = snapshots->microphones;
    half_t second = {pcm, stride};
    if (snapshots->slip) {
        for (int n = 0; n < HALF; n++)
            slipped[n] = n + snapshots->slip < 0 ? 0 : pcm[(n + snapshots->slip) * stride];
        second = (half_t){slipped, 1};
    }
    transform(snapshots, (half_t){kept, 1}, second, bins);
    for (int n = 0; n < HALF; n++)
        kept[n] = pcm[(HALF + n) * stride];
}

/* The microphones' sum stands further above their own noise than each of them does. A little of
 * their powers is added, since two of opposite polarity cancel. */
static int32_t mean_level(const complex_t *sums, const wide_t *powers, int bins) {
    int32_t total = 0;
    for (int bin = 0; bin < bins; bin++) {
        wide_t power =
            power_of(sums[bin]) + wide_shifted(powers[bin], -4) + (wide_t)POWER_OF_ONE_BIT;
        int order = order_of(power);
        int32_t mantissa = integer_of(narrow(wide_shifted(power, -order)), 16);
        total += dmvad_log2_q8((uint64_t)mantissa) + 256 * (order + WIDE_BITS - 16);
    }
    return total / bins;
}

void dmvad_snapshots_push(snapshots_t *snapshots, uint32_t frame, const int16_t *pcm) {
    int count = snapshots->bins, microphones = snapshots->microphones;
    for (int half = 0; half < 2; half++) {
        int rising = 2 * (int)(frame % SNAPSHOT_FRAMES) + half;
        complex_t bins[SNAPSHOT_MAX_BINS], sums[SNAPSHOT_MAX_BINS];
        wide_t powers[SNAPSHOT_MAX_BINS];
        for (int bin = 0; bin < count; bin++) {
            sums[bin] = (complex_t){0, 0};
            powers[bin] = 0;
        }
        for (int m = 0; m < microphones; m++) {
            if (half)
                transform(snapshots, (half_t){pcm + m, microphones},
                          (half_t){pcm + m + HALF * microphones, microphones}, bins);
            else
                transform_overlap(snapshots, m, pcm + m, bins);
            fold(snapshots, m, frame / SNAPSHOT_FRAMES, STEPS - rising, bins);
            fold(snapshots, m, frame / SNAPSHOT_FRAMES + 1, rising, bins);
            for (int bin = 0; bin < count; bin++) {
                /* In whole PCM units, 255 microphones fit. */
                complex_t z = complex_shifted(bins[bin], -PART_BITS);
                sums[bin] = (complex_t){sums[bin].re + z.re, sums[bin].im + z.im};
                powers[bin] += power_of(z);
            }
        }
        dmvad_onsets_push(&snapshots->onsets, mean_level(sums, powers, count));
        snapshots->shift = (uint8_t)(snapshots->shift - snapshots->slip);
        snapshots->slip = 0;
    }
}

void dmvad_snapshots_read(const snapshots_t *snapshots, int bin, matrix_t *out) {
    int size = snapshots->microphones * snapshots->columns, order = ORDER_OF_ZERO;
    const wide_t *sums = snapshots->sums + 2 * bin * size;
    for (int i = 0; i < 2 * size; i++)
        order = dmvad_max(order_of(sums[i]), order);
    for (int i = 0; i < size; i++)
        out->at[i] = (complex_t){narrow(wide_shifted(sums[2 * i], -order)),
                                 narrow(wide_shifted(sums[2 * i + 1], -order))};

    /* The weights count sixteenths. */
    int exponent = order == ORDER_OF_ZERO ? EXPONENT_OF_ZERO : order + WIDE_BITS - PART_BITS - 4;
    *out = (matrix_t){out->at, snapshots->microphones, snapshots->columns, exponent};
}

void dmvad_snapshots_fade(snapshots_t *snapshots, int quarters) {
    for (int i = 0; i < sum_count(snapshots); i++)
        snapshots->sums[i] = wide_shifted(snapshots->sums[i], -2) * (wide_t)quarters;
}
