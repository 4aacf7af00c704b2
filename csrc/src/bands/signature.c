#include "bands/signature.h"

#include "bands/lanes.h"
#include "dsp/integer.h"

/* Another talker or an echo makes a wild cell now and then, so large errors count no more. */
#define WILD TRACKED_DB(8)
#define SLOWEST_SHIFT 9 /* a profile forgets over 500 cells, which is 7 s of speech */
#define RANGE DMVAD_PROFILE_RANGE

/* Weighing errors of one sign more makes a profile settle near that end of the spread. */
typedef enum { MIDDLE, UPPER_END, LOWER_END } aim_t;
#define END_BIAS 3 /* bits */

static const uint8_t no_levels[DMVAD_BANDS];

/* A mask of bands as a list, which is quicker to go through once for every neighbour. */
typedef struct {
    int count;
    uint8_t bands[DMVAD_BANDS];
} cells_t;

static void list_cells(unsigned mask, cells_t *cells) {
    int count = 0;
    for (uint8_t b = 0; mask; b++, mask >>= 1) {
        cells->bands[count] = b;
        count += (int)(mask & 1);
    }
    cells->count = count;
}

static int rounded(int x, int shift) {
    return (x + (1 << shift >> 1)) >> shift;
}

/* Bands differ little, so each cell moves the whole profile, and its own band a little more. */
static void learn(dmvad_profile_t *profile, const uint8_t *here, const uint8_t *there,
                  const cells_t *cells, aim_t aim) {
    int seen = profile->cells + cells->count, errors = 0, common;
    if (dmvad_profile_is_usable(profile)) {
        int shift = dmvad_min(dmvad_bit_length((uint32_t)seen - 1), SLOWEST_SHIFT);
        int own_shift = dmvad_max(shift - (aim == MIDDLE ? 3 : 4), 3);
        int fall_shift = aim == UPPER_END ? END_BIAS : 0;
        int rise_shift = aim == LOWER_END ? END_BIAS : 0;
        for (int i = 0; i < cells->count; i++) {
            int b = cells->bands[i];
            int error = (here[b] - there[b]) * (1 << TRACKED) - profile->bands[b];
            error = (dmvad_clamp(error, 0, WILD) >> rise_shift) -
                    (dmvad_clamp(-error, 0, WILD) >> fall_shift);
            profile->bands[b] = (int16_t)(profile->bands[b] + rounded(error, own_shift));
            errors += error;
        }
        common = rounded(errors, aim == MIDDLE ? shift : dmvad_max(shift - 2, 4));
    } else {
        for (int i = 0; i < cells->count; i++)
            errors +=
                (here[cells->bands[i]] - there[cells->bands[i]]) * (1 << TRACKED) - profile->mean;
        common = errors / seen;
    }

    int32_t sum = 0;
    lanes_t step = lanes_all(dmvad_clamp(common, -RANGE + WILD, RANGE - WILD));
    FOR_LANES(b, DMVAD_BANDS) {
        lanes_t moved = lanes_limit(lanes_add(lanes_load(profile->bands + b), step), RANGE);
        lanes_store(profile->bands + b, moved);
        sum = lanes_dot(moved, lanes_all(1), sum);
    }
    profile->mean = (int16_t)(sum / DMVAD_BANDS);
    profile->cells = (uint16_t)dmvad_min(seen, UINT16_MAX);
}

static const uint8_t *levels(const dmvad_channel_t *channel, int back) {
    return channel->history[dmvad_channel_row(channel, back)];
}

static void learn_source(dmvad_signature_t *signature, const dmvad_view_t *view, int back,
                         unsigned mask, aim_t aim) {
    if (!mask || !dmvad_channel_heard(view->own, back))
        return;
    cells_t cells;
    list_cells(mask, &cells);
    const uint8_t *here = levels(view->own, back);
    learn(&signature->level, here, no_levels, &cells, MIDDLE);
    FOR_VIEW (v) {
        if (dmvad_channel_heard(view->neighbours[v], back))
            learn(&signature->advantage[v], here, levels(view->neighbours[v], back), &cells, aim);
    }
}

void dmvad_signature_learn(dmvad_signature_t *signature, const dmvad_view_t *view, int back,
                           unsigned cells) {
    learn_source(signature, view, back, cells, MIDDLE);
}

void dmvad_surroundings_learn(dmvad_surroundings_t *surroundings, const dmvad_view_t *view) {
    const dmvad_channel_t *own = view->own;
    if (!dmvad_channel_heard(own, 0))
        return;
    learn_source(&surroundings->nearest, view, 0, own->onsets[own->newest], UPPER_END);
    FOR_VIEW (v) {
        const dmvad_channel_t *other = view->neighbours[v];
        if (!other || !other->onsets[other->newest])
            continue;
        cells_t cells;
        list_cells(other->onsets[other->newest], &cells);
        learn(&surroundings->leak[v], levels(own, 0), levels(other, 0), &cells, LOWER_END);
    }
}

int dmvad_signature_clarity(const dmvad_signature_t *signature, const dmvad_channel_t *own) {
    if (!dmvad_profile_is_usable(&signature->level))
        return 0;
    return dmvad_max((signature->level.mean >> TRACKED) - own->mean_noise, 0);
}

bool dmvad_signature_is_near(const dmvad_signature_t *a, const dmvad_signature_t *b, int within) {
    int largest = 0, sum = 0, count = 0;
    if (!dmvad_signature_is_mature(a) || !dmvad_signature_is_mature(b))
        return false;
    FOR_VIEW (v) {
        if (dmvad_min(a->advantage[v].cells, b->advantage[v].cells) < DMVAD_SIGNATURE_MATURE / 2)
            continue;
        int apart = dmvad_abs(a->advantage[v].mean - b->advantage[v].mean);
        largest = dmvad_max(largest, apart);
        sum += apart;
        count++;
    }
    return !count || (largest + sum / count) / 2 < within;
}

int dmvad_signature_lead(const dmvad_signature_t *a, const dmvad_signature_t *b) {
    int sum = 0, count = 0;
    FOR_VIEW (v) {
        if (dmvad_profile_is_usable(&a->advantage[v]) &&
            dmvad_profile_is_usable(&b->advantage[v])) {
            sum += a->advantage[v].mean - b->advantage[v].mean;
            count++;
        }
    }
    return sum / dmvad_max(count, 1);
}
