/* Lags: by how many whole frames a neighbour is late, told by where its onsets meet this node's. */
#ifndef DMVAD_BANDS_LAG_H
#define DMVAD_BANDS_LAG_H

#include "bands/features/channel.h"

/* All zeros is a neighbour that is in step. */
typedef struct {
    uint16_t coincidences[2 * DMVAD_MAX_LAG + 1]; /* fading counts in Q4, for each lag */
    int8_t frames;                                /* negative if it is early */
} dmvad_lag_t;

void dmvad_lag_learn(dmvad_lag_t *lag, const dmvad_channel_t *own, const dmvad_channel_t *other);

#endif
