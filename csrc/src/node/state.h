/* All of a node. Its arrays and the method's state follow it in the caller's memory. */
#ifndef DMVAD_STATE_H
#define DMVAD_STATE_H

#include "node/method.h"
#include "node/reporter.h"
#include "node/tree.h"

#define DMVAD_PENDING_FRAMES 8 /* a power of two above DMVAD_PACKED_LEAD */

struct dmvad_node {
    dmvad_config_t config;
    dmvad_radio_t radio; /* with no 0 for a default */
    void *method_state;
    dmvad_framer_t framer;
    dmvad_neighbours_t neighbours;
    dmvad_tree_t tree;
    dmvad_gossip_t gossip;
    dmvad_reporter_t reporter;
    dmvad_sleep_t sleep;
    dmvad_node_status_t counters;
    uint32_t other_network, lost_samples;
    uint8_t damaged_frames; /* in a row; saturates */
    bool catching_up; /* on lost audio: no packet can come meanwhile, so absences do not grow */

    /* Frames that wait for the neighbours' shares. */
    uint32_t undecided;                     /* the oldest */
    uint32_t arrived[DMVAD_PENDING_FRAMES]; /* by frame, a bit per slot */
    uint8_t max_wait;                       /* frames that one may wait */
    uint8_t max_wait_left;                  /* frames until that is shortened again */

    /* This node sends `send_at` samples after each frame whose number leaves the remainder `turn`,
     * divided by the frames in a packet. */
    uint16_t send_at;
    uint8_t turn;

    /* What is to be sent. */
    uint8_t packets_left; /* for the frame that ended last */
    dmvad_shares_t shares;
    uint8_t shares_used; /* bytes */
    uint8_t share_bytes[DMVAD_FRAMES_PER_PACKET_MAX * DMVAD_PACKED_SHARE_MAX];
    uint8_t echoed; /* the slot in the last beacon */
    bool beacon_due, refresh_due;
};

static inline bool dmvad_node_has_started(const dmvad_node_t *node) {
    return node->framer.taken || node->counters.packets_received;
}

/* Go on `frames` later, and drop the frames that wait. */
void dmvad_node_jump(dmvad_node_t *node, uint32_t frames);

/* Decide the frames that have all their shares. */
void dmvad_node_decide(dmvad_node_t *node);

#endif
