/* The nodes in range, each in a slot that it keeps, and which of their packets were seen.
 *
 * Slots go to the first nodes that are heard. A node that returns gets its old slot if it can.
 * The tree, the clock and acknowledgements use them; a method may choose other neighbours.
 */
#ifndef DMVAD_NEIGHBOURS_H
#define DMVAD_NEIGHBOURS_H

#include "node/sleep.h"
#include "node/timing.h"

#define DMVAD_STALE_FRAMES 16  /* a packet further behind our clock is dropped */
#define DMVAD_REORDER_FRAMES 8 /* and so is one this far behind its sender's newest */
#define DMVAD_NO_SLOT (-1)

/* The frames since a node's last packet. */
typedef struct {
    uint8_t allowance; /* frames left that do not count, since a quiet node may be asleep */
    uint8_t frames;    /* after those; saturates */
} dmvad_absence_t;

typedef struct {
    uint32_t newest;                     /* frame */
    uint16_t seen[DMVAD_REORDER_FRAMES]; /* by frame, a bit per packet index */
    dmvad_route_t route;                 /* from its last beacon */
    dmvad_timing_t timing;
    uint16_t id; /* stays when the node is lost */
    dmvad_absence_t absence;
} dmvad_neighbour_t;

typedef struct {
    dmvad_neighbour_t *slots;
    uint16_t *ids;    /* by slot, as methods see them: 0 unless present */
    uint32_t present; /* a bit per slot */
    uint8_t capacity;
    uint8_t frames_per_packet;
    uint8_t max_allowance; /* small while this node is alert, since that wakes the others */
} dmvad_neighbours_t;

static inline uint32_t dmvad_slot_bit(int slot) {
    return slot == DMVAD_NO_SLOT ? 0 : (uint32_t)1 << slot;
}

/* With the 12 frames that count, a sleeping node is lost after two missed keep-alives. */
#define DMVAD_SLEEP_ALLOWANCE (2 * DMVAD_SLEEP_PERIOD - 8)

static inline dmvad_absence_t dmvad_absence_after(const dmvad_packet_t *packet) {
    return (dmvad_absence_t){.allowance = packet->shares.quiet ? DMVAD_SLEEP_ALLOWANCE : 0};
}

/* Let a frame pass. Returns whether the node counts as lost. */
bool dmvad_absence_grow(dmvad_absence_t *absence, const dmvad_neighbours_t *neighbours);

/* `slots` and `ids` must point to zeros. */
void dmvad_neighbours_init(dmvad_neighbours_t *neighbours, uint8_t capacity);

/* The slot that this node has or had, or DMVAD_NO_SLOT. */
int dmvad_neighbours_find(const dmvad_neighbours_t *neighbours, uint16_t id);

/* Whether a packet from this neighbour was seen before, or is too old to tell. */
bool dmvad_neighbours_have_seen(const dmvad_neighbours_t *neighbours, int slot,
                                const dmvad_packet_t *packet);

/* Note a new packet, given what `find` returned. Returns the sender's slot, if it gets one. */
int dmvad_neighbours_accept(dmvad_neighbours_t *neighbours, int slot, const dmvad_packet_t *packet);

/* Let a frame pass. */
void dmvad_neighbours_age(dmvad_neighbours_t *neighbours);

#endif
