/* How a neighbour's sample clock relates to ours, from the beacons that cross in both directions.
 *
 * A beacon's transit, our tick at its arrival minus the tick in it, is the clocks' offset plus the
 * link's latency. The neighbour echoes the transit of ours, which is the latency minus the offset.
 * Ticks never slip, so neither side's corrections disturb the measurement.
 */
#ifndef DMVAD_TIMING_H
#define DMVAD_TIMING_H

#include "node/packet.h"

typedef struct {
    uint16_t transit; /* the minimum over a second or two, since queues only add to it */
    uint16_t recent;  /* the minimum in the current window */
    int16_t latency;  /* in samples, once `mutual` */
    uint8_t beacons;  /* measured so far; it wraps without reaching 0 */
    uint8_t generation;
    bool mutual; /* the neighbour has echoed this node */
} dmvad_timing_t;

void dmvad_timing_measure(dmvad_timing_t *timing, const dmvad_beacon_t *beacon, uint16_t arrival,
                          uint16_t own_id);

/* The samples by which our frame, which ends at tick `edge`, is later than the same frame of the
 * beacon's sender. Returns 0 if that is too small or too uncertain to act on. */
int32_t dmvad_timing_lateness(const dmvad_timing_t *timing, const dmvad_beacon_t *beacon,
                              uint16_t arrival, uint16_t edge);

#endif
