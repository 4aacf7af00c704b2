#include "bands/features/signature.h"

#include "bands/lanes.h"
#include "dsp/integer.h"

/* Another talker or an echo makes a wild cell now and then, so large errors count no more. */
#define WILD TRACKED_DB(8)
#define MIN_CELLS 3  /* in a frame; noise makes a lone onset now and then */
#define MAX_ERROR 64 /* of a misfit, in quarter decibels */
#define CROWD 5      /* neighbours */
#define RANGE DMVAD_PROFILE_RANGE

/* A profile's mean forgets over 2^shift cells; a second of speech has about 80 with an onset. */
#define SIGNATURE_SHIFT 8
#define LEAK_SHIFT 7
#define DIFFUSE_SHIFT 6
#define BAND_SHIFT 6 /* and each band over so many of its own */
#define LOW_BIAS 3   /* errors upward count an eighth, so the leak settles near the lower end */

static const int16_t no_levels[DMVAD_BANDS];

/* The bands to learn from. */
typedef struct {
    int16_t mask[DMVAD_BANDS]; /* -1 or 0 */
    int count;
} cells_t;

static bool select_cells(unsigned bands, cells_t *cells) {
    if ((cells->count = dmvad_count_bits(bands)) < MIN_CELLS)
        return false;
    FOR_BANDS (b)
        cells->mask[b] = (int16_t)-(((uint16_t)bands & (uint16_t)dmvad_band_bits[b]) != 0);
    return true;
}

/* Move a profile by its errors. Bands differ little, so each cell moves the whole profile, and its
 * own band a little more. */
static void move(dmvad_profile_t *restrict profile, const int16_t *restrict errors, int32_t common,
                 int cells, int slowest_shift) {
    bool usable = dmvad_profile_is_usable(profile);
    int seen = profile->cells + cells;
    int shift = dmvad_min(dmvad_bit_length((uint32_t)seen - 1), slowest_shift);
    common = usable ? (common + (1 << shift >> 1)) >> shift : common / seen;

    int32_t sum = 0;
    int band_shift = dmvad_clamp(dmvad_bit_length((uint32_t)seen / DMVAD_BANDS), 2, BAND_SHIFT);
    lanes_t step = lanes_all(dmvad_clamp(common, -RANGE + WILD, RANGE - WILD));
    lanes_t refining = lanes_all(-usable), half = lanes_all(1 << band_shift >> 1);
    FOR_LANES(b, DMVAD_BANDS) {
        lanes_t own = lanes_shift_down(lanes_add(lanes_load(errors + b), half), band_shift);
        lanes_t moved = lanes_add(lanes_load(profile->bands + b), lanes_add(step, own & refining));
        moved = lanes_limit(moved, RANGE);
        lanes_store(profile->bands + b, moved);
        sum = lanes_dot(moved, lanes_all(1), sum);
    }
    profile->mean = (int16_t)(sum / DMVAD_BANDS);
    profile->cells = (uint16_t)dmvad_min(seen, UINT16_MAX);
}

/* `bias` is the bits by which errors upward count less. */
DMVAD_INLINE void learn(dmvad_profile_t *restrict profile, const int16_t *restrict here,
                        const int16_t *restrict there, const cells_t *restrict cells, int shift,
                        int bias) {
    bool usable = dmvad_profile_is_usable(profile);
    lanes_t unbiased = lanes_all(-!usable);
    int16_t errors[DMVAD_BANDS];
    int32_t sum = 0;
    FOR_LANES(b, DMVAD_BANDS) {
        lanes_t now = lanes_sub(lanes_load(here + b), lanes_load(there + b));
        lanes_t error = lanes_sub(lanes_shift_up(now, TRACKED), lanes_load(profile->bands + b));
        error = lanes_limit(error, usable ? WILD : RANGE) & lanes_load(cells->mask + b);
        if (bias)
            error = lanes_min(error, lanes_max(lanes_shift_down(error, bias), error & unbiased));
        lanes_store(errors + b, error);
        sum = lanes_dot(error, lanes_all(1), sum);
    }
    move(profile, errors, sum, cells->count, shift);
}

void dmvad_signature_learn(dmvad_signature_t *signature, const dmvad_view_t *view, unsigned bands) {
    const int back = DMVAD_LEARNING_LAG;
    const int16_t *here = dmvad_channel_held(view->own, back);
    cells_t cells;
    if (!here || !select_cells(bands & dmvad_channel_onsets(view->own, back), &cells))
        return;
    learn(&signature->level, here, no_levels, &cells, SIGNATURE_SHIFT, 0);
    FOR_VIEW (v) {
        const int16_t *there = dmvad_channel_held(view->neighbours[v], back - view->lags[v]);
        if (there)
            learn(&signature->difference[v], here, there, &cells, SIGNATURE_SHIFT, 0);
    }
}

void dmvad_calibration_learn(dmvad_calibration_t *calibration, dmvad_view_t *view) {
    const dmvad_channel_t *own = view->own;
    int count = 0;
    FOR_VIEW (v)
        count += view->neighbours[v] != NULL;
    view->crowded = count >= CROWD;
    FOR_VIEW (v) {
        const dmvad_channel_t *other = view->neighbours[v];
        if (!other)
            continue;
        dmvad_lag_learn(&calibration->lags[v], own, other);
        int lag = view->lags[v] = calibration->lags[v].frames, back = dmvad_max(lag, 0);
        if (dmvad_view_skips(view, v))
            continue;
        const int16_t *here = dmvad_channel_held(own, 1 + back);
        const int16_t *there = dmvad_channel_held(other, 1 + back - lag);
        if (!here || !there)
            continue;
        const dmvad_bands_t *mine = dmvad_channel_at(own, back);
        const dmvad_bands_t *theirs = dmvad_channel_at(other, back - lag);
        cells_t cells;
        if (select_cells(mine->decays & theirs->decays, &cells))
            learn(&calibration->diffuse[v], mine->level, theirs->level, &cells, DIFFUSE_SHIFT, 0);
        if (select_cells(dmvad_channel_onsets(other, 1 + back - lag), &cells))
            learn(&calibration->leak[v], here, there, &cells, LEAK_SHIFT, LOW_BIAS);
    }
}

int dmvad_signature_snr(const dmvad_signature_t *signature, const dmvad_channel_t *own) {
    if (!dmvad_profile_is_usable(&signature->level))
        return 0;
    return dmvad_clamp((signature->level.mean >> TRACKED) - own->mean_noise, 0, UINT8_MAX);
}

int dmvad_signature_distance(const dmvad_signature_t *a, const dmvad_signature_t *b) {
    int widest = -1;
    FOR_VIEW (v) {
        const dmvad_profile_t *x = &a->difference[v], *y = &b->difference[v];
        if (dmvad_profile_is_usable(x) && dmvad_profile_is_usable(y))
            widest = dmvad_max(widest, dmvad_abs(x->mean - y->mean) >> TRACKED);
    }
    return widest;
}

void dmvad_signature_places(const dmvad_signature_t *signature, const dmvad_places_t *among,
                            dmvad_places_t *places) {
    places->count = 0;
    for (int i = 0; signature && i < among->count; i++)
        if (dmvad_profile_is_usable(&signature->difference[among->at[i]]))
            places->at[places->count++] = among->at[i];
}

/* Of `count` errors and this node's own, which is 0, given their squares and their sum's square. */
static int variance(int squares, int squared_sum, int count) {
    static const uint16_t reciprocals[] = {0, 4096, 2048, 1365, 1024, 819, 683, 585, 512, 455};
    int about_mean = squares - (squared_sum * reciprocals[count + 1] >> 12);
    return dmvad_max(about_mean, 0) * reciprocals[count] >> 12;
}

int dmvad_signature_misfit(const dmvad_signature_t *signature, const dmvad_places_t *places,
                           int band, const int16_t differences[DMVAD_VIEW]) {
    int sum = 0, squares = 0;
    for (int i = 0; i < places->count; i++) {
        int v = places->at[i], error = differences[v] - signature->difference[v].bands[band];
        error = dmvad_clamp(error >> (TRACKED - 1), -MAX_ERROR, MAX_ERROR);
        sum += error;
        squares += error * error;
    }
    return variance(squares, sum * sum, places->count);
}

dmvad_misfit_t dmvad_signature_compare(const dmvad_signature_t *signature,
                                       const dmvad_places_t *places,
                                       const dmvad_differences_t *differences,
                                       const int16_t weights[DMVAD_BANDS]) {
    int16_t sums[DMVAD_BANDS];
    int32_t total = 1, squares = 0, squared_sums = 0, sum_of_means = 0, squared_means = 0;
    FOR_LANES(b, DMVAD_BANDS) {
        lanes_store(sums + b, 0);
        total = lanes_dot(lanes_load(weights + b), lanes_all(1), total);
    }
    for (int i = 0; i < places->count; i++) {
        const int16_t *heard = differences->at[places->at[i]];
        const int16_t *known = signature->difference[places->at[i]].bands;
        int32_t mean = 0;
        FOR_LANES(b, DMVAD_BANDS) {
            lanes_t error = lanes_sub(lanes_load(heard + b), lanes_load(known + b));
            lanes_t weight = lanes_load(weights + b);
            error = lanes_limit(lanes_shift_down(error, TRACKED - 1), MAX_ERROR);
            lanes_store(sums + b, lanes_add(lanes_load(sums + b), error));
            mean = lanes_dot(weight, error, mean);
            squares = lanes_dot(lanes_multiply(weight, error), error, squares);
        }
        mean = 2 * mean / total; /* a bit more, as it is about to be squared */
        sum_of_means += mean;
        squared_means += mean * mean;
    }
    FOR_BANDS (b)
        squared_sums += weights[b] * sums[b] * sums[b];
    int all = variance(squares / total, squared_sums / total, places->count);
    int level = variance(squared_means, sum_of_means * sum_of_means, places->count) / 4;
    return (dmvad_misfit_t){all, dmvad_max(all - level, 0)};
}

int dmvad_signature_mismatch(const dmvad_signature_t *a, const dmvad_signature_t *b) {
    static const dmvad_places_t all = {DMVAD_VIEW, {0, 1, 2, 3, 4, 5, 6, 7}};
    dmvad_places_t first, both;
    dmvad_signature_places(a, &all, &first);
    dmvad_signature_places(b, &first, &both);
    if (!both.count)
        return -1;
    dmvad_differences_t differences;
    int16_t weights[DMVAD_BANDS];
    FOR_BANDS (band) {
        weights[band] = 8;
        FOR_VIEW (v)
            differences.at[v][band] = b->difference[v].bands[band];
    }
    return dmvad_signature_compare(a, &both, &differences, weights).shape;
}
