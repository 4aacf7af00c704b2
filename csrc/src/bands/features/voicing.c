#include "bands/features/voicing.h"

#include "bands/lanes.h"

#define SMOOTHING 7 /* bins; the ripple is what a moving average of this width leaves */
#define LOWER_BINS 16
#define UPPER_BINS (DMVAD_RIPPLE_BINS - LOWER_BINS)

/* `count` is a multiple of 8. */
DMVAD_OUTLINE int32_t dot(const int16_t *a, const int16_t *b, int count) {
    int32_t sum = 0;
    for (const int16_t *end = a + count; a != end; a += 8, b += 8)
        sum += dmvad_dot8(a, b);
    return sum;
}

static void measure(dmvad_voicing_t *state, const uint8_t *fine, int8_t *features) {
    int newest = state->newest = (uint8_t)((state->newest + 1) % DMVAD_RIPPLE_FRAMES);
    int16_t *now = state->ripple[newest];
    const int16_t *before = state->ripple[(newest + 3) % DMVAD_RIPPLE_FRAMES];
    const int16_t *earlier = state->ripple[(newest + 1) % DMVAD_RIPPLE_FRAMES];

    /* Hum and drones leave a standing ripple, which is taken out. */
    int16_t wide[DMVAD_RIPPLE_BINS + SMOOTHING - 1];
    FOR_LANES(i, DMVAD_RIPPLE_BINS + SMOOTHING - 1) lanes_store(wide + i, lanes_widen(fine + i));
    FOR_LANES(i, DMVAD_RIPPLE_BINS) {
        lanes_t excess = lanes_shift_up(lanes_load(wide + i + SMOOTHING / 2), 3);
        DMVAD_UNROLL
        for (int k = 0; k < SMOOTHING; k++)
            excess = lanes_sub(excess, lanes_load(wide + i + k));
        excess = lanes_sub(excess, lanes_load(wide + i + SMOOTHING / 2));
        lanes_t standing = lanes_load(state->standing + i);
        lanes_t fresh =
            lanes_sub(lanes_shift_up(lanes_limit(excess, SMOOTHING * DB(12)), 3), standing);
        lanes_t step = lanes_shift_down(lanes_add(fresh, lanes_all(16)), 5);
        lanes_store(state->standing + i, lanes_add(standing, step));
        lanes_store(now + i, lanes_shift_down(fresh, 5));
    }

    const int16_t *high = now + LOWER_BINS;
    int32_t rise = dot(now + 8, before + 7, 32), fall = dot(now + 8, before + 9, 32);
    features[DMVAD_LOW_RIPPLE] = dmvad_saturate8((dot(now, now, LOWER_BINS) >> 7) - 40);
    features[DMVAD_HIGH_RIPPLE] = dmvad_saturate8((dot(high, high, UPPER_BINS) >> 8) - 40);
    features[DMVAD_LOW_STEADINESS] = dmvad_saturate8(dot(now, before, LOWER_BINS) >> 7);
    features[DMVAD_HIGH_STEADINESS] =
        dmvad_saturate8(dot(high, before + LOWER_BINS, UPPER_BINS) >> 8);
    features[DMVAD_LONG_STEADINESS] = dmvad_saturate8(dot(now, earlier, DMVAD_RIPPLE_BINS) >> 8);
    features[DMVAD_GLIDE] = dmvad_saturate8(dmvad_abs(rise - fall) >> 8);
    features[DMVAD_STANDING_RIPPLE] =
        dmvad_saturate8(dot(state->standing, state->standing, DMVAD_RIPPLE_BINS) >> 17);
    for (int i = 0; i < DMVAD_SPACINGS; i++)
        features[DMVAD_HARMONICS + i] =
            dmvad_saturate8(dot(now, now + DMVAD_MIN_SPACING + i, 32) >> 7);
}

void dmvad_voicing_measure(dmvad_voicing_t *state, const dmvad_levels_t *levels,
                           dmvad_sound_t *sound) {
    uint8_t any = 0;
    FOR_BANDS (b)
        any |= levels->bands[b];
    *sound = (dmvad_sound_t){0};
    if (!any)
        return;
    FOR_BANDS (b)
        sound->bands[b] = levels->bands[b] ? levels->bands[b] : 1;
    measure(state, levels->fine, sound->voicing);
    sound->voicing[DMVAD_RUMBLE] = dmvad_saturate8(levels->fine[0] - levels->bands[0] + DB(8));
    int low = (levels->bands[0] + levels->bands[1] + levels->bands[2] + levels->bands[3]) / 4;
    for (int i = 0; i < DMVAD_LOW_BINS; i++)
        sound->low_bins[i] = dmvad_saturate8(levels->fine[i] - low + DB(8));
}
