/* Keeps the roster the same on all nodes.
 *
 * Only changes travel. Each node passes a change on once, which also acknowledges it, and repeats
 * it while a neighbour has not done so. A slow round of whole entries repairs the rest.
 *
 * *News* is a talker's latest decisions. There are no heartbeats for talkers: a node that loses the
 * neighbour who brought the news spreads a *doubt* that the host is running. A running host answers
 * with news. Otherwise the talker becomes an *orphan*, whom another node may claim.
 *
 * gossip.c follows this node's own roster and writes records; gossip_receive.c takes in the
 * others'.
 */
#ifndef DMVAD_GOSSIP_H
#define DMVAD_GOSSIP_H

#include "node/neighbours.h"
#include "node/roster.h"
#include "node/tombstones.h"

/* What the protocol knows about the roster entry with the same index. */
typedef struct {
    uint32_t label, key;
    uint32_t frame;   /* of the newest news or doubt */
    uint32_t since;   /* a record from this frame on acknowledges what is being spread */
    uint32_t waiting; /* a bit per neighbour slot that has not acknowledged */
    uint16_t host;
    uint16_t via; /* the node that brought the newest news */
    int8_t via_slot;
    dmvad_absence_t via_absence; /* if it has no slot */
    uint8_t term;
    uint8_t rank;      /* the host's quality when it made its claim */
    uint8_t delay;     /* frames that a change takes to get here, from the start of its frame */
    uint8_t grace;     /* frames from a doubt until the talker is an orphan */
    uint8_t sends;     /* left */
    uint8_t whole;     /* how many of them carry the whole entry */
    uint8_t pause;     /* packets until the next */
    uint8_t reminders; /* left, for neighbours whose receivers may have been off */
    bool doubted, retired;
    bool speaking;  /* the last decision that was spread, if this node is the host */
    bool ambiguous; /* another talker has had the same key, so only whole entries will do */
} dmvad_flood_t;

typedef struct {
    dmvad_roster_t roster;
    dmvad_flood_t *floods;
    dmvad_tombstones_t tombstones;
    const dmvad_neighbours_t *neighbours;
    uint32_t now;     /* the frame being captured */
    uint32_t asking;  /* an unknown key to ask for, plus 1; or 0 */
    uint32_t no_room; /* talkers heard of beyond the roster's capacity */
    uint16_t id;
    uint8_t lag;            /* the method's */
    uint8_t own_delay;      /* of this node's decisions: the longest of the last second */
    uint8_t own_delay_left; /* frames until it may fall */
    uint8_t hop_pause;      /* frames that news may wait at each hop for a receiver to be on */
    uint8_t refresh;        /* the entry that was last sent unasked */
} dmvad_gossip_t;

/* Notice what the method did to the roster when it decided `frame`. */
void dmvad_gossip_follow(dmvad_gossip_t *gossip, uint32_t frame);

/* Let a frame pass, once `now` has been advanced. */
void dmvad_gossip_age(dmvad_gossip_t *gossip);

/* The clock jumped ahead. */
void dmvad_gossip_shift(dmvad_gossip_t *gossip, uint32_t frames);

/* Tell a new neighbour everything. */
void dmvad_gossip_send_all(dmvad_gossip_t *gossip, int slot);

/* Add the records that are due. An acknowledgement may take `round_trip` packets. */
void dmvad_gossip_write(dmvad_gossip_t *gossip, dmvad_draft_t *draft, uint8_t round_trip);

/* Add the next whole entry of the slow round. */
void dmvad_gossip_refresh(dmvad_gossip_t *gossip, dmvad_draft_t *draft);

/* Send recent changes once more to those who have not acknowledged them. */
void dmvad_gossip_remind(dmvad_gossip_t *gossip);

/* Whether a talker has spoken in the last `frames`: any, or one that this node hosts. */
bool dmvad_gossip_heard_speech(const dmvad_gossip_t *gossip, int frames, bool hosted);

/* Whether there is nothing to send, and no answer to wait for. */
bool dmvad_gossip_is_idle(const dmvad_gossip_t *gossip);

/* Take a packet's records. */
void dmvad_gossip_hear(dmvad_gossip_t *gossip, dmvad_packet_t *packet, int slot);

/* Take up entry `index` from saved state. Its host has `grace` frames to be heard from. */
void dmvad_gossip_restore(dmvad_gossip_t *gossip, int index, uint8_t grace);

/* Shared by the two halves. */

/* Give flood `index` its entry's label, host and term, as claimed with quality `rank`. */
void dmvad_flood_adopt(dmvad_gossip_t *gossip, int index, uint8_t rank);

/* Pass the flood's state on, until the neighbours in `slots` have acknowledged it. */
void dmvad_flood_spread(dmvad_flood_t *flood, uint32_t slots, bool whole);

/* Doubt that the host has run since `frame`. */
void dmvad_flood_doubt(dmvad_gossip_t *gossip, dmvad_flood_t *flood, uint32_t frame);

#endif
