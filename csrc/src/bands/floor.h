/* The floor: the least that a node's upper bands have held in the last second.
 *
 * Speech seldom keeps those bands up for so long, so the floor moves only with the room's noise and
 * with the node's gain.
 */
#ifndef DMVAD_BANDS_FLOOR_H
#define DMVAD_BANDS_FLOOR_H

#include "bands/units.h"

#define DMVAD_FLOOR_BANDS 8
#define DMVAD_FLOOR_BLOCKS 4

/* All zeros is a floor that has heard nothing. */
typedef struct {
    uint8_t least[DMVAD_FLOOR_BLOCKS][DMVAD_FLOOR_BANDS];
    uint8_t frame;    /* within the second */
    uint8_t readings; /* saturates */
    bool known;       /* a whole second has been heard since the last restart */
    int16_t usual;    /* tracked */
    int16_t rise;     /* of the floor over the usual one; tracked */
} dmvad_floor_t;

/* Returns whether there is a new reading. */
bool dmvad_floor_push(dmvad_floor_t *floor, const uint8_t *bands);

/* Forget the last second, but not what is usual. */
static inline void dmvad_floor_restart(dmvad_floor_t *floor) {
    floor->frame = 0;
    floor->known = false;
}

#endif
