#include "bands/features/evidence.h"

#include "bands/lanes.h"
#include "dsp/integer.h"

/* A neighbour that hears everything much as this node does would call all of it a leak, so the leak
 * is taken to lie at least this far under the diffuse difference. */
#define MIN_SEPARATION DB(4)
#define LEAK_DECAY DB(3)   /* per frame */
#define FAR_OVER DB(40)    /* stands for "no neighbour limits this" */
#define NOISE_MARGIN DB(6) /* a level this near the noise is mostly noise */
#define YES 32             /* the classifier's unit */
#define HALF (DMVAD_BANDS / 2)

/* The extremes over all neighbours, band by band. */
typedef struct {
    int16_t over_leak[DMVAD_BANDS], min_over_diffuse[DMVAD_BANDS], sum_over_diffuse[DMVAD_BANDS];
    int16_t min_misfit[DMVAD_BANDS], max_misfit[DMVAD_BANDS];
    int16_t min_noise_lead[DMVAD_BANDS], min_echo_lead[DMVAD_BANDS];
} pool_t;

/* Weights for means over each half of the bands, and this node's own means. */
typedef struct {
    int16_t weights[DMVAD_BANDS]; /* each half's add up to at most 256 */
    int total[2];
    int level[2], over_noise[2], over_echo[2], over_peak[2];
} means_t;

static int8_t logarithm(int count) {
    return (int8_t)(6 * dmvad_min(dmvad_bit_length((uint32_t)count), 10) - YES);
}

DMVAD_INLINE int32_t weighted(const means_t *means, int half, const int16_t *values) {
    return dmvad_dot8(means->weights + half * HALF, values + half * HALF);
}

/* A band counts by how far it stands over both the noise and the echo. */
static void prepare_means(const dmvad_bands_t *restrict own, means_t *restrict means) {
    FOR_LANES(b, DMVAD_BANDS) {
        lanes_t over = lanes_min(lanes_sub(lanes_load(own->over_noise + b), lanes_all(DB(3))),
                                 lanes_add(lanes_load(own->over_echo + b), lanes_all(DB(6))));
        lanes_store(means->weights + b,
                    lanes_max(lanes_min(over, lanes_all(DB(15))), lanes_all(1)));
    }
    for (int half = 0; half < 2; half++) {
        int16_t *weights = means->weights + half * HALF;
        int total = 0, sum = 0;
        for (int b = 0; b < HALF; b++)
            total += weights[b];
        int scale = (1 << 16) / total;
        for (int b = 0; b < HALF; b++)
            sum += weights[b] = (int16_t)(weights[b] * scale >> 8);
        weights[HALF / 2] = (int16_t)(weights[HALF / 2] + 256 - sum);
        means->total[half] = total;
        means->level[half] = weighted(means, half, own->level);
        means->over_noise[half] = weighted(means, half, own->over_noise);
        means->over_echo[half] = weighted(means, half, own->over_echo);
        means->over_peak[half] = weighted(means, half, own->over_peak);
    }
}

/* A neighbour, and what has been learned about the level difference to it. */
typedef struct {
    const dmvad_channel_t *channel;
    const dmvad_bands_t *mine, *theirs; /* the newest two frames of the same moment */
    const dmvad_profile_t *diffuse, *leak, *signature;
    const means_t *means;
    int16_t *recent;
    int32_t over_leak; /* summed over the audible bands */
} neighbour_t;

static int8_t over_profile(const means_t *means, int half, int32_t difference,
                           const dmvad_profile_t *profile) {
    if (!dmvad_profile_is_usable(profile))
        return 0;
    return dmvad_saturate8((difference - (weighted(means, half, profile->bands) >> TRACKED)) >> 6);
}

/* In quarter decibels. */
static int separation(const dmvad_profile_t *a, const dmvad_profile_t *b) {
    bool known = dmvad_profile_is_usable(a) && dmvad_profile_is_usable(b);
    return known ? (a->mean - b->mean) >> (TRACKED - 1) : 0;
}

static int drift(const dmvad_channel_t *channel) {
    return channel->usual_noise ? channel->mean_noise - (channel->usual_noise >> TRACKED) : 0;
}

static int8_t onset_count(const dmvad_channel_t *channel, int back) {
    return (int8_t)(4 * dmvad_channel_at(channel, back)->onset_bands);
}

/* Move a running mean towards a feature of both halves, by up to half if all is audible. */
static int8_t follow(int16_t *mean, const means_t *means, const int8_t *feature) {
    int low = 16 * feature[0] - *mean, high = 16 * feature[DMVAD_HALF_FEATURES] - *mean;
    *mean = (int16_t)(*mean + ((low * means->total[0] + high * means->total[1]) >> 10));
    return dmvad_saturate8(*mean >> 4);
}

static void describe_neighbour(const dmvad_channel_t *own, const neighbour_t *neighbour,
                               int8_t *restrict row) {
    const means_t *means = neighbour->means;
    const dmvad_channel_t *other = neighbour->channel;
    const dmvad_bands_t *theirs = neighbour->theirs;
    for (int half = 0; half < 2; half++) {
        int8_t *part = row + half * DMVAD_HALF_FEATURES;
        int32_t difference = means->level[half] - weighted(means, half, theirs->level);
        int32_t over_noise = weighted(means, half, theirs->over_noise);
        int32_t over_echo = weighted(means, half, theirs->over_echo);
        int32_t over_peak = weighted(means, half, theirs->over_peak);
        part[DMVAD_DIFFERENCE] = dmvad_saturate8(difference >> 8);
        part[DMVAD_DIFFERENCE_OVER_DIFFUSE] =
            over_profile(means, half, difference, neighbour->diffuse);
        part[DMVAD_DIFFERENCE_OVER_LEAK] = over_profile(means, half, difference, neighbour->leak);
        part[DMVAD_MISFIT] = over_profile(means, half, difference, neighbour->signature);
        part[DMVAD_NOISE_LEAD] = dmvad_saturate8((means->over_noise[half] - over_noise) >> 7);
        part[DMVAD_ECHO_LEAD] = dmvad_saturate8((means->over_echo[half] - over_echo) >> 6);
        part[DMVAD_PEAK_LEAD] = dmvad_saturate8((means->over_peak[half] - over_peak) >> 7);
        part[DMVAD_THEIR_OVER_NOISE] = dmvad_saturate8(over_noise >> 8);
        row[DMVAD_LOW_WEIGHT + half] = (int8_t)(means->total[half] >> 2);
    }
    row[DMVAD_PRESENT] = YES;
    row[DMVAD_DIFFUSE_CELLS] = logarithm(neighbour->diffuse->cells);
    row[DMVAD_LEAK_CELLS] = logarithm(neighbour->leak->cells);
    row[DMVAD_SIGNATURE_CELLS] = logarithm(neighbour->signature->cells);
    row[DMVAD_DIFFUSE_OVER_LEAK] = dmvad_saturate8(separation(neighbour->diffuse, neighbour->leak));
    row[DMVAD_SIGNATURE_OVER_DIFFUSE] =
        dmvad_saturate8(separation(neighbour->signature, neighbour->diffuse));
    int noise = own->mean_noise - other->mean_noise - (neighbour->diffuse->mean >> TRACKED);
    row[DMVAD_NOISE_OVER_DIFFUSE] = dmvad_saturate8(2 * noise);
    row[DMVAD_NOISE_DRIFT] = dmvad_saturate8(2 * (drift(own) - drift(other)));
    row[DMVAD_RECENT_OVER_DIFFUSE] =
        follow(&neighbour->recent[0], means, row + DMVAD_DIFFERENCE_OVER_DIFFUSE);
    row[DMVAD_RECENT_MISFIT] = follow(&neighbour->recent[1], means, row + DMVAD_MISFIT);
    row[DMVAD_THEIR_ONSETS] = onset_count(other, 0);
    row[DMVAD_THEIR_LAST_ONSETS] = onset_count(other, 1);
    row[DMVAD_THEIR_UNEVENTFUL] = logarithm(other->uneventful);
    row[DMVAD_THEIR_UNBROKEN] = logarithm(other->unbroken);
}

DMVAD_INLINE void keep_min(int16_t *least, lanes_t x) {
    lanes_store(least, lanes_min(lanes_load(least), x));
}

DMVAD_INLINE void keep_max(int16_t *most, lanes_t x) {
    lanes_store(most, lanes_max(lanes_load(most), x));
}

DMVAD_INLINE lanes_t over_tracked(lanes_t x, const int16_t *tracked) {
    return lanes_sub(x, lanes_shift_down(lanes_load(tracked), TRACKED));
}

/* Returns its `over_leak`. */
static int32_t pool_neighbour(pool_t *restrict pool, const neighbour_t *neighbour) {
    const dmvad_bands_t *restrict own = neighbour->mine, *restrict other = neighbour->theirs;
    /* The diffuse difference starts as that of equal gains, and stands in for what is unknown. */
    const int16_t *restrict diffuse = neighbour->diffuse->bands;
    const int16_t *restrict leak =
        dmvad_profile_is_usable(neighbour->leak) ? neighbour->leak->bands : diffuse;
    const int16_t *restrict signature =
        dmvad_profile_is_usable(neighbour->signature) ? neighbour->signature->bands : diffuse;
    int apart = separation(neighbour->diffuse, neighbour->leak) >> 1;
    lanes_t room = lanes_all(dmvad_clamp(MIN_SEPARATION - apart, 0, 4 * MIN_SEPARATION));
    const int16_t *restrict weights = neighbour->means->weights;
    int32_t sum = 0;
    FOR_LANES(b, DMVAD_BANDS) {
        lanes_t over_noise = lanes_load(other->over_noise + b);
        keep_min(pool->min_noise_lead + b, lanes_sub(lanes_load(own->over_noise + b), over_noise));
        keep_min(pool->min_echo_lead + b,
                 lanes_sub(lanes_load(own->over_echo + b), lanes_load(other->over_echo + b)));
        lanes_t difference = lanes_sub(lanes_load(own->level + b), lanes_load(other->level + b));
        lanes_t noisy = lanes_max(lanes_sub(lanes_all(NOISE_MARGIN), over_noise), 0);
        lanes_t over_diffuse = over_tracked(difference, diffuse + b);
        lanes_t misfit = over_tracked(difference, signature + b);
        lanes_t over_leak = lanes_add(over_tracked(difference, leak + b), lanes_add(noisy, room));
        keep_min(pool->over_leak + b, over_leak);
        sum = lanes_dot(over_leak, lanes_load(weights + b), sum);
        keep_min(pool->min_over_diffuse + b, lanes_add(over_diffuse, noisy));
        lanes_store(pool->sum_over_diffuse + b,
                    lanes_add(lanes_load(pool->sum_over_diffuse + b), over_diffuse));
        keep_min(pool->min_misfit + b, lanes_add(misfit, noisy));
        keep_max(pool->max_misfit + b, misfit);
    }
    return sum;
}

/* Vectors hold one feature of all bands, so a host writes them so, and then transposes. */
#if DMVAD_SSE2 || DMVAD_NEON
enum { BAND_STEP = 1, FEATURE_STEP = DMVAD_BANDS };

static void interleave_halves(const int8_t *restrict in, int8_t *restrict out) {
    enum { MIDDLE = DMVAD_BANDS * DMVAD_BAND_FEATURES / 2 };
    for (int i = 0; i < MIDDLE; i++) {
        out[2 * i] = in[i];
        out[2 * i + 1] = in[MIDDLE + i];
    }
}

/* Each interleaving rotates the eight bits of an index by one. */
static void order_by_band(int8_t *table) {
    int8_t other[DMVAD_BANDS * DMVAD_BAND_FEATURES];
    for (int pass = 0; pass < 2; pass++) {
        interleave_halves(table, other);
        interleave_halves(other, table);
    }
}
#else
enum { BAND_STEP = DMVAD_BAND_FEATURES, FEATURE_STEP = 1 };
#define order_by_band(table) (void)(table)
#endif

DMVAD_INLINE void put(int8_t *band, int feature, lanes_t x) {
    x = lanes_saturate8(x);
    for (int lane = 0; lane < LANES; lane++)
        band[lane * BAND_STEP + feature * FEATURE_STEP] = (int8_t)lanes_get(x, lane);
}

DMVAD_INLINE lanes_t twice(lanes_t x) {
    return lanes_add(x, x);
}

static void describe_bands(const pool_t *restrict pool, int neighbours,
                           const dmvad_channel_t *restrict channel,
                           const dmvad_profile_t *restrict usual, int16_t *restrict leak_echo,
                           int8_t *restrict table) {
    static const int16_t places[DMVAD_BANDS] = {-30, -26, -22, -18, -14, -10, -6, -2,
                                                2,   6,   10,  14,  18,  22,  26, 30};
    const dmvad_bands_t *restrict own = dmvad_channel_at(channel, 0);
    lanes_t share = lanes_all(24 / dmvad_max(neighbours, 1));
    int32_t sum = 0;
    FOR_LANES(b, DMVAD_BANDS) sum = lanes_dot(lanes_load(own->level + b), lanes_all(1), sum);
    lanes_t mean = lanes_all(sum / DMVAD_BANDS), known = lanes_all(-dmvad_profile_is_usable(usual));
    FOR_LANES(b, DMVAD_BANDS) {
        int8_t *band = table + b * BAND_STEP;
        lanes_t level = lanes_load(own->level + b), over_leak = lanes_load(pool->over_leak + b);
        lanes_t echo = lanes_sub(lanes_load(leak_echo + b), lanes_all(LEAK_DECAY));
        lanes_store(leak_echo + b, lanes_max(lanes_sub(level, over_leak), echo));
        lanes_t over_noise = lanes_load(own->over_noise + b);
        lanes_t over_echo = lanes_load(own->over_echo + b);
        lanes_t over_peak = lanes_load(own->over_peak + b);
        lanes_t audible = lanes_sub(twice(twice(over_noise)), lanes_all(DB(16)));
        lanes_t minimum =
            lanes_min(lanes_load(channel->minima[0] + b), lanes_load(channel->minima[1] + b));

        put(band, DMVAD_OVER_NOISE, over_noise);
        put(band, DMVAD_AUDIBLE, lanes_min(audible, lanes_all(DB(32))));
        put(band, DMVAD_OVER_ECHO, twice(over_echo));
        put(band, DMVAD_OVER_PEAK, lanes_add(over_peak, lanes_all(DB(16))));
        put(band, DMVAD_OVER_MINIMUM, lanes_max(lanes_sub(level, minimum), 0));
        put(band, DMVAD_OVER_FLAT, lanes_sub(level, mean));
        put(band, DMVAD_OVER_USUAL, over_tracked(level, usual->bands + b) & known);
        put(band, DMVAD_OVER_LEAK, over_leak);
        put(band, DMVAD_OVER_LEAK_ECHO, lanes_sub(level, echo));
        put(band, DMVAD_MIN_OVER_DIFFUSE, twice(lanes_load(pool->min_over_diffuse + b)));
        put(band, DMVAD_MEAN_OVER_DIFFUSE,
            lanes_shift_down(
                lanes_multiply(lanes_limit(lanes_load(pool->sum_over_diffuse + b), 1000), share),
                3));
        put(band, DMVAD_MIN_MISFIT, twice(lanes_load(pool->min_misfit + b)));
        put(band, DMVAD_MAX_MISFIT, twice(lanes_load(pool->max_misfit + b)));
        put(band, DMVAD_MIN_NOISE_LEAD, twice(lanes_load(pool->min_noise_lead + b)));
        put(band, DMVAD_MIN_ECHO_LEAD, twice(lanes_load(pool->min_echo_lead + b)));
        put(band, DMVAD_BAND_PLACE, lanes_load(places + b));
    }
    order_by_band(table);
}

static int8_t mean_of_rows(const dmvad_evidence_t *evidence, int rows, int feature) {
    int sum = 0;
    for (const int8_t (*row)[DMVAD_NEIGHBOUR_FEATURES] = evidence->of.neighbours;
         row < evidence->of.neighbours + rows; row++)
        sum += (*row)[feature] + (*row)[DMVAD_HALF_FEATURES + feature];
    return (int8_t)(rows ? sum / (2 * rows) : 0);
}

void dmvad_evidence_weigh(const dmvad_signature_t *signature,
                          const dmvad_calibration_t *calibration, const dmvad_view_t *view,
                          const int8_t *voicing, dmvad_evidence_memory_t *memory,
                          dmvad_evidence_t *evidence) {
    const dmvad_channel_t *own = view->own;
    means_t means[DMVAD_MAX_LAG + 1];
    unsigned prepared = 0;
    pool_t pool;
    FOR_LANES(b, DMVAD_BANDS) {
        lanes_store(pool.over_leak + b, lanes_all(FAR_OVER));
        lanes_store(pool.min_over_diffuse + b, lanes_all(DB(20)));
        lanes_store(pool.sum_over_diffuse + b, 0);
        lanes_store(pool.min_misfit + b, lanes_all(DB(8)));
        lanes_store(pool.max_misfit + b, lanes_all(-DB(16)));
        lanes_store(pool.min_noise_lead + b, lanes_all(FAR_OVER / 2));
        lanes_store(pool.min_echo_lead + b, lanes_all(FAR_OVER / 2));
    }
    int live = 0, silent = 0;
    neighbour_t neighbours[DMVAD_VIEW];
    FOR_VIEW (v) {
        const dmvad_channel_t *other = view->neighbours[v];
        if (!dmvad_channel_is_live(other)) {
            silent += other != NULL;
            continue;
        }
        int back = dmvad_max(view->lags[v], 0);
        neighbour_t *neighbour = &neighbours[live++];
        *neighbour = (neighbour_t){.channel = other,
                                   .mine = dmvad_channel_at(own, back),
                                   .theirs = dmvad_channel_at(other, back - view->lags[v]),
                                   .means = &means[back],
                                   .diffuse = &calibration->diffuse[v],
                                   .leak = &calibration->leak[v],
                                   .signature = &signature->difference[v],
                                   .recent = memory->recent[v]};
        if (!(prepared >> back & 1))
            prepare_means(neighbour->mine, &means[back]);
        prepared |= 1u << back;
        neighbour->over_leak = pool_neighbour(&pool, neighbour);
    }
    int rows = dmvad_min(live, DMVAD_DETAILED);
    for (int row = 0; row < rows; row++) {
        neighbour_t *least = neighbours;
        for (int i = 1; i < live; i++)
            least = neighbours[i].over_leak < least->over_leak ? &neighbours[i] : least;
        describe_neighbour(own, least, evidence->of.neighbours[row]);
        least->over_leak = INT32_MAX;
    }
    if (rows < DMVAD_DETAILED)
        evidence->of.neighbours[rows][DMVAD_PRESENT] = 0;
    describe_bands(&pool, live, own, &signature->level, memory->leak_echo,
                   (int8_t *)evidence->of.bands);

    int8_t *frame = evidence->of.frame;
    for (int i = 0; i < DMVAD_VOICING_FEATURES; i++)
        frame[i] = voicing[i];
    frame[DMVAD_SILENT] = own->unbroken ? 0 : YES;
    frame[DMVAD_AGE] = logarithm(own->age);
    frame[DMVAD_UNBROKEN] = own->gated ? logarithm(own->unbroken) : YES;
    frame[DMVAD_UNEVENTFUL] = logarithm(own->uneventful);
    frame[DMVAD_ONSETS] = onset_count(own, 0);
    frame[DMVAD_PEAK_SNR] = dmvad_saturate8(own->mean_peak - own->mean_noise - YES);
    frame[DMVAD_OWN_DRIFT] = dmvad_saturate8(2 * drift(own));
    frame[DMVAD_LIVE_NEIGHBOURS] = (int8_t)(8 * live);
    frame[DMVAD_SILENT_NEIGHBOURS] = (int8_t)(8 * silent);
    frame[DMVAD_ALONE] = live ? 0 : YES;
    frame[DMVAD_KNOWN] = dmvad_profile_is_usable(&signature->level) ? YES : 0;
    frame[DMVAD_CELLS] = logarithm(signature->level.cells);
    frame[DMVAD_SNR] = dmvad_saturate8(dmvad_signature_snr(signature, own));
    frame[DMVAD_DECAYS] = (int8_t)(4 * dmvad_count_bits(dmvad_channel_at(own, 0)->decays));
    frame[DMVAD_OVERALL_MISFIT] = mean_of_rows(evidence, rows, DMVAD_MISFIT);
    frame[DMVAD_OVERALL_OVER_DIFFUSE] = mean_of_rows(evidence, rows, DMVAD_DIFFERENCE_OVER_DIFFUSE);
}
