#include "bands/floor.h"

#define BLOCK 8          /* frames */
#define FIRST_READINGS 4 /* set what is usual. The very first may hold a fade-in. */
#define WILD TRACKED_DB(2)
#define USUAL_SHIFT 5 /* the usual floor follows by at most 0.25 dB a second */

static void measure(dmvad_floor_t *floor) {
    int sum = 0;
    for (int b = 0; b < DMVAD_FLOOR_BANDS; b++) {
        int least = UINT8_MAX;
        for (int block = 0; block < DMVAD_FLOOR_BLOCKS; block++)
            least = dmvad_min(least, floor->least[block][b]);
        sum += least;
    }
    int now = (sum << TRACKED) / DMVAD_FLOOR_BANDS;
    if (floor->readings < FIRST_READINGS) {
        floor->readings++;
        floor->usual = (int16_t)now;
    }
    floor->rise = (int16_t)(now - floor->usual);
    floor->usual = (int16_t)(floor->usual + (dmvad_clamp(floor->rise, -WILD, WILD) >> USUAL_SHIFT));
}

bool dmvad_floor_push(dmvad_floor_t *floor, const uint8_t *bands) {
    const uint8_t *upper = bands + DMVAD_BANDS - DMVAD_FLOOR_BANDS;
    uint8_t *least = floor->least[floor->frame / BLOCK];
    bool fresh = floor->frame % BLOCK == 0;
    for (int b = 0; b < DMVAD_FLOOR_BANDS; b++)
        if (fresh || upper[b] < least[b])
            least[b] = upper[b];
    floor->frame = (uint8_t)((floor->frame + 1) % (BLOCK * DMVAD_FLOOR_BLOCKS));
    floor->known |= floor->frame == 0;
    bool due = floor->known && floor->frame % BLOCK == 0;
    if (due)
        measure(floor);
    return due;
}
