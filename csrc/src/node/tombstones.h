/* The labels that were retired last, so that a node that missed the news cannot bring them back. */
#ifndef DMVAD_TOMBSTONES_H
#define DMVAD_TOMBSTONES_H

#include "node/packet.h"

#define DMVAD_GOSSIP_SENDS                                                                         \
    3 /* the most of one change, to neighbours that do not acknowledge it                          \
       */

typedef struct {
    uint32_t label, merged_into;
    uint32_t waiting; /* a bit per neighbour slot that has not acknowledged */
    uint8_t sends;    /* left */
    uint8_t pause;    /* packets until the next */
} dmvad_tombstone_t;

typedef struct {
    dmvad_tombstone_t *ring;
    uint16_t capacity, next;
    bool due; /* some tombstone has sends left */
} dmvad_tombstones_t;

dmvad_tombstone_t *dmvad_tombstones_find(const dmvad_tombstones_t *tombstones, uint32_t label);

/* Enter a label, in place of the oldest, and announce it. */
void dmvad_tombstones_add(dmvad_tombstones_t *tombstones, uint32_t label, uint32_t merged_into,
                          uint32_t slots);

/* Send it once, and again until the neighbours in `slots` have sent it too. */
void dmvad_tombstones_announce(dmvad_tombstones_t *tombstones, dmvad_tombstone_t *tombstone,
                               uint32_t slots);

/* Add those that are due. An acknowledgement may take `round_trip` packets. */
void dmvad_tombstones_write(dmvad_tombstones_t *tombstones, dmvad_draft_t *draft,
                            uint8_t round_trip);

#endif
