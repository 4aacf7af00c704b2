#include "bands/features/lag.h"

#define MIN_BANDS 4
#define FADE_SHIFT 7 /* over so many frames with an onset: some 20 s of speech */
/* Sound's own travel time and chance favour some lag too, so another must lead by a quarter and by
 * this many coincidences. */
#define MIN_LEAD 12

void dmvad_lag_learn(dmvad_lag_t *lag, const dmvad_channel_t *own, const dmvad_channel_t *other) {
    unsigned onsets = dmvad_channel_onsets(own, DMVAD_MAX_LAG);
    if (dmvad_channel_at(own, DMVAD_MAX_LAG)->onset_bands < MIN_BANDS)
        return;
    uint16_t *counts = lag->coincidences + DMVAD_MAX_LAG;
    int best = 0;
    for (int k = -DMVAD_MAX_LAG; k <= DMVAD_MAX_LAG; k++) {
        int both = dmvad_count_bits(onsets & dmvad_channel_onsets(other, DMVAD_MAX_LAG - k));
        counts[k] = (uint16_t)(counts[k] - (counts[k] >> FADE_SHIFT) + 16 * both);
    }
    for (int k = -DMVAD_MAX_LAG; k <= DMVAD_MAX_LAG; k++)
        best = counts[k] > counts[best] ? k : best;
    if (!best || counts[best] > counts[lag->frames] * 5 / 4 + 16 * MIN_LEAD)
        lag->frames = (int8_t)best;
}
