#include "node/timing.h"

#define WINDOW 8           /* beacons */
#define SETTLED 3          /* beacons before the first correction */
#define ONE_WAY_BEACONS 40 /* beacons before a link counts as one-way */

/* In samples. */
#define TOLERANCE 8
#define OUTLIER 1024
#define LATENCY_MIN (-DMVAD_HOP) /* a host that passes no backlog makes arrivals look early */
#define LATENCY_MAX 4096
#define ONE_WAY_LATENCY 64 /* assumed, and also its uncertainty */

static uint16_t earlier(uint16_t a, uint16_t b) {
    return (int16_t)(a - b) < 0 ? a : b;
}

void dmvad_timing_measure(dmvad_timing_t *timing, const dmvad_beacon_t *beacon, uint16_t arrival,
                          uint16_t own_id) {
    uint16_t transit = (uint16_t)(arrival - beacon->tick);
    if (!timing->beacons || timing->generation != beacon->generation)
        *timing = (dmvad_timing_t){.recent = transit, .generation = beacon->generation};
    if (timing->beacons % WINDOW == 0) {
        timing->transit = timing->recent;
        timing->recent = transit;
    }
    timing->recent = earlier(timing->recent, transit);
    timing->transit = earlier(timing->transit, transit);
    timing->beacons = (uint8_t)(timing->beacons == UINT8_MAX ? 128 : timing->beacons + 1);

    int latency = (int16_t)(timing->transit + beacon->echo_transit) / 2;
    if (beacon->echo == own_id && latency >= LATENCY_MIN && latency <= LATENCY_MAX) {
        timing->latency = (int16_t)latency;
        timing->mutual = true;
    }
}

int32_t dmvad_timing_lateness(const dmvad_timing_t *timing, const dmvad_beacon_t *beacon,
                              uint16_t arrival, uint16_t edge) {
    if (timing->beacons < (timing->mutual ? SETTLED : ONE_WAY_BEACONS))
        return 0;
    /* Either this beacon was held up, or one side lost audio and `transit` is out of date. */
    if ((uint16_t)(arrival - beacon->tick - timing->transit) > OUTLIER)
        return 0;
    int latency = timing->mutual ? timing->latency : ONE_WAY_LATENCY;
    int tolerance = timing->mutual ? TOLERANCE : TOLERANCE + ONE_WAY_LATENCY;
    int32_t late = (int16_t)(edge - (beacon->edge + timing->transit - latency));
    return late > tolerance || late < -tolerance ? late : 0;
}
