#include "unmix/leak.h"

enum { DOUBLING = 256 }; /* of the energy, in levels: 3 dB */
enum {
    FIRST_GAIN = -4 * DOUBLING,
    WEAK_GAIN = -7 * DOUBLING,
    MIN_GAIN = -13 * DOUBLING,
    MAX_GAIN = 4 * DOUBLING
};
enum { MAX_STEP = 2 * DOUBLING, MAX_RATIO_BITS = 3, POWER_BITS = 15 };
enum { BINS = 256, BIN_WIDTH = 32, MIN_EXCESS = -8 * DOUBLING }; /* the histogram of the excess */
/* Speech over a loud leak has little excess. These limits keep it from moving the pause class's
 * centre, from falling under the threshold, and from being fitted as pause. */
enum { MAX_PAUSE = DOUBLING / 2, MAX_MARGIN = 3 * DOUBLING, FIT_RANGE = 3 * DOUBLING / 2 };
enum { MAX_ITERATIONS = 16, POINTS_PER_FRAME = 64 };

/* The energy that is `below` levels under 1, in Q15. The parabola is within 0.4%. */
static uint32_t power_below(int32_t below) {
    uint32_t x = (uint32_t)below % DOUBLING, doublings = (uint32_t)below / DOUBLING;
    return doublings > POWER_BITS ? 0 : (32768 - (x * (22016 - 22 * x) >> 8)) >> doublings;
}

/* The level of the sum of the energies. */
static int32_t level_of_sum(const int32_t *levels, int count) {
    int32_t peak = levels[0];
    for (int i = 1; i < count; i++)
        peak = dmvad_max(levels[i], peak);
    uint32_t sum = 0;
    for (int i = 0; i < count; i++)
        sum += power_below(peak - levels[i]);
    return peak + dmvad_log2_q8(sum) - POWER_BITS * DOUBLING;
}

static void mean_levels(const uint16_t *window, int channels, uint16_t *point) {
    for (int channel = 0; channel < channels; channel++) {
        int32_t levels[LEAK_FRAMES];
        for (int i = 0; i < LEAK_FRAMES; i++)
            levels[i] = window[i * channels + channel];
        int32_t mean = level_of_sum(levels, LEAK_FRAMES) - dmvad_log2_q8(LEAK_FRAMES);
        point[channel] = (uint16_t)dmvad_clamp(mean, 0, UINT16_MAX);
    }
}

/* The model's level, and that of each of its `terms`. */
static int32_t predict(const dmvad_leak_t *leak, const uint16_t *point, int32_t *terms) {
    terms[0] = leak->gains[0];
    for (int channel = 1; channel < leak->channels; channel++)
        terms[channel] = leak->gains[channel] + point[channel];
    return level_of_sum(terms, leak->channels);
}

/* Classes less than 3 dB apart are two halves of the noise. Speech spreads far wider than pause,
 * so the correction puts the threshold nearer to pause. */
static int32_t threshold(const dmvad_leak_t *leak) {
    int32_t contrast = leak->speech - leak->pause;
    if (contrast < DOUBLING)
        return leak->pause + DOUBLING;
    return leak->pause +
           (leak->corrected ? dmvad_clamp(contrast / 3, 0, MAX_MARGIN) : contrast / 2);
}

void dmvad_leak_place(dmvad_leak_t *leak, dmvad_arena_t *arena, int channels, int capacity) {
    leak->points = dmvad_arena_take(arena, capacity * channels, sizeof(uint16_t));
    leak->channels = channels;
    leak->capacity = capacity;
}

void dmvad_leak_start(dmvad_leak_t *leak, bool growing, dmvad_clustering_t clustering,
                      bool corrected) {
    leak->clustering = clustering;
    leak->corrected = corrected;
    leak->sampler = new_sampler(growing);
    leak->silent_frames = SEQUENTIAL_GATE_FRAMES + 1;
    leak->count = leak->frames_since_fit = leak->pause = leak->speech = 0;
    for (int channel = 0; channel < leak->channels; channel++)
        leak->gains[channel] = FIRST_GAIN;
}

void dmvad_leak_reset_channel(dmvad_leak_t *leak, int channel) {
    leak->gains[channel] = FIRST_GAIN;
    for (int i = 0; i < leak->count; i++)
        leak->points[i * leak->channels + channel] = 0;
    /* Only new frames can show this talker's leak, so a growing window must admit them soon. */
    if (leak->sampler.seen > (uint32_t)leak->capacity)
        leak->sampler.seen = (uint32_t)leak->capacity;
}

void dmvad_leak_add(dmvad_leak_t *leak, const uint16_t *window) {
    if (window[(LEAK_FRAMES - 1) * leak->channels])
        leak->silent_frames = 0;
    else if (leak->silent_frames <= SEQUENTIAL_GATE_FRAMES)
        leak->silent_frames++;
    if (leak->silent_frames > SEQUENTIAL_GATE_FRAMES)
        return;

    int slot = next_slot(&leak->sampler, leak->capacity);
    if (slot < 0)
        return;
    uint16_t *point = leak->points + slot * leak->channels;
    mean_levels(window, leak->channels, point);
    /* A noise that is modelled too loud would pull all gains down with it. */
    if (!leak->count || (point[0] && leak->gains[0] > point[0] + DOUBLING))
        leak->gains[0] = point[0] + DOUBLING;
    leak->count = dmvad_max(leak->count, slot + 1);
}

dmvad_decision_t dmvad_leak_decide(const dmvad_leak_t *leak, const uint16_t *window) {
    uint16_t point[LEAK_MAX_CHANNELS] = {0};
    int32_t terms[LEAK_MAX_CHANNELS];
    mean_levels(window, leak->channels, point);
    if (!leak->count || !window[(LEAK_FRAMES - 1 - FEATURES_AHEAD) * leak->channels])
        return (dmvad_decision_t){false, 0};

    /* The odds are the ratio of the energy to its limit. */
    int32_t over = point[0] - predict(leak, point, terms) - threshold(leak);
    uint32_t odds = power_below(dmvad_abs(over));
    uint32_t complement = odds * UINT16_MAX / (odds + (1 << POWER_BITS));
    return (dmvad_decision_t){over > 0,
                              (uint16_t)(over > 0 ? UINT16_MAX - complement : complement)};
}

/* The bin of the point with this rank. `below[b]` counts the points in the bins under b. */
static int bin_of_rank(const uint32_t *below, uint32_t rank) {
    int bin = 0;
    for (int step = BINS / 2; step; step /= 2)
        bin += below[bin + step] <= rank ? step : 0;
    return bin;
}

/* The centre of the bins from `first` to before `end`. In one dimension a medoid is the median. */
static int centre_bin(const uint32_t *below, int first, int end, dmvad_clustering_t clustering) {
    uint32_t count = below[end] - below[first], sum = count / 2;
    if (clustering != DMVAD_KMEANS)
        return bin_of_rank(below, below[first] + count / 2);
    for (int bin = first; bin < end; bin++)
        sum += (uint32_t)bin * (below[bin + 1] - below[bin]);
    return (int)(sum / count);
}

/* The classes start near the ends, which finds a talker who seldom speaks or seldom pauses. Digital
 * silence is the pause only if it is common, as behind a noise gate. */
static void find_classes(dmvad_leak_t *leak, const uint32_t *below, uint32_t silent) {
    uint32_t count = below[BINS];
    int pause = bin_of_rank(below, silent > count / 4 ? 0 : silent + (count - silent) / 16);
    int speech = bin_of_rank(below, count - 1 - count / 50);
    for (int i = 0, border = 0; i < MAX_ITERATIONS && pause < speech; i++) {
        if (border == (pause + speech) / 2 + 1)
            break;
        border = (pause + speech) / 2 + 1;
        pause = centre_bin(below, 0, border, leak->clustering);
        speech = centre_bin(below, border, BINS, leak->clustering);
    }
    leak->pause =
        dmvad_clamp(MIN_EXCESS + pause * BIN_WIDTH + BIN_WIDTH / 2, MIN_EXCESS, MAX_PAUSE);
    leak->speech = MIN_EXCESS + speech * BIN_WIDTH + BIN_WIDTH / 2;
}

/* The level of a weighted mean of the ratios of energy to model. */
static int32_t step_of(uint64_t weighted_ratios, uint64_t weights) {
    int32_t step = dmvad_log2_q8(weighted_ratios) - dmvad_log2_q8(weights << POWER_BITS);
    return weights ? dmvad_clamp(step + MAX_RATIO_BITS * DOUBLING, -MAX_STEP, MAX_STEP) : 0;
}

/* What a fit gathers for one term of the model. */
typedef struct {
    uint64_t shares;  /* of the model, summed over the pauses */
    uint64_t ratios;  /* the same, each times energy / model */
    int above, close; /* points where it is over the whole energy, and within 6 dB of it */
} term_sums_t;

/* The pauses are chosen by the model itself, so two wrong models would be stable: one
 * that explains the talker's speech as leak, and one so weak that leak passes for speech. */
static int32_t next_gain(const dmvad_leak_t *leak, int channel, const term_sums_t *sums) {
    int32_t gain = leak->gains[channel];
    if (sums->above > leak->count / 16)
        gain -= DOUBLING;
    else if (channel && gain < WEAK_GAIN && sums->close < leak->count / 32)
        gain += DOUBLING / 2;
    else
        gain += step_of(sums->ratios, sums->shares);
    return channel ? dmvad_clamp(gain, MIN_GAIN, MAX_GAIN) : dmvad_clamp(gain, 0, UINT16_MAX);
}

void dmvad_leak_fit(dmvad_leak_t *leak) {
    uint32_t below[BINS + 1] = {0}, silent = 0;
    term_sums_t sums[LEAK_MAX_CHANNELS] = {{0}};
    int32_t terms[LEAK_MAX_CHANNELS], limit = dmvad_min(threshold(leak), leak->pause + FIT_RANGE);
    if (!leak->count)
        return;

    for (int i = 0; i < leak->count; i++) {
        const uint16_t *point = leak->points + i * leak->channels;
        int32_t model = predict(leak, point, terms), excess = point[0] - model;
        below[1 + dmvad_clamp((excess - MIN_EXCESS) / BIN_WIDTH, 0, BINS - 1)]++;
        silent += !point[0];
        for (int channel = 0; point[0] && channel < leak->channels; channel++) {
            sums[channel].above += terms[channel] > point[0] + DOUBLING / 2;
            sums[channel].close += terms[channel] > point[0] - 2 * DOUBLING;
        }
        if (excess > limit)
            continue;
        uint32_t ratio = power_below(dmvad_max(MAX_RATIO_BITS * DOUBLING - excess, 0));
        for (int channel = 0; channel < leak->channels; channel++) {
            /* The noise always has a share, or it could never rise from nothing. */
            uint32_t share = power_below(model - terms[channel]) + !channel;
            sums[channel].shares += share;
            sums[channel].ratios += share * ratio;
        }
    }
    for (int bin = 0; bin < BINS; bin++)
        below[bin + 1] += below[bin];
    find_classes(leak, below, silent);

    uint64_t all_ratios = 0, all_shares = 0;
    for (int channel = 0; channel < leak->channels; channel++) {
        leak->gains[channel] = next_gain(leak, channel, &sums[channel]);
        all_ratios += sums[channel].ratios;
        all_shares += sums[channel].shares;
    }
    /* The classes were found before the model moved. */
    int32_t moved = step_of(all_ratios, all_shares);
    leak->pause -= moved;
    leak->speech -= moved;
}

int dmvad_leak_learn(dmvad_leak_t *leak, const uint16_t *window) {
    dmvad_leak_add(leak, window);
    if (++leak->frames_since_fit * POINTS_PER_FRAME < leak->count)
        return 0;
    leak->frames_since_fit = 0;
    dmvad_leak_fit(leak);
    return leak->count;
}
