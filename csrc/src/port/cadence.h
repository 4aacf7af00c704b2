/* Counts the blocks that a driver dropped unreported, from the arrival times of the others. */
#ifndef DMVAD_PORT_CADENCE_H
#define DMVAD_PORT_CADENCE_H

#include "dmvad/common.h"

/* Times are in microseconds, and wrap. Start with zeros. */
typedef struct {
    uint32_t due, came; /* of the last block */
    bool started;
} dmvad_cadence_t;

/* A block that lasts `period` has come. Returns how many are now known to be missing. */
uint32_t dmvad_cadence_missed(dmvad_cadence_t *cadence, uint32_t now, uint32_t period);

#endif
