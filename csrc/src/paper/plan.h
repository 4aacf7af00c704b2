/* The outcome of a round: a cluster of nodes for each talker. The root floods it. */
#ifndef DMVAD_PAPER_PLAN_H
#define DMVAD_PAPER_PLAN_H

#include "dmvad/common.h"
#include "paper/sizes.h"

#define CLUSTER_MAX_NODES 6

/* The `core` nodes around the talker from the best down, and then dummy nodes that stand by in case
 * those stop. No node is in two clusters. */
typedef struct {
    uint16_t ids[CLUSTER_MAX_NODES];
    uint8_t size, core;
} cluster_t;

typedef struct {
    cluster_t clusters[PAPER_TALKERS];
    uint32_t frame; /* when it was made; 0 while there is none */
    uint16_t author;
    uint8_t talkers;
    uint8_t age; /* frames since this node learned of it; it wraps */
    bool due;    /* to be sent */
} plan_t;

/* A node's cluster and its place in it; both are -1 if it has none. */
typedef struct {
    int cluster, rank;
} membership_t;

membership_t dmvad_plan_membership(const plan_t *plan, uint16_t id);

/* Call once a frame. */
void dmvad_plan_tick(plan_t *plan);

size_t dmvad_plan_send(plan_t *plan, uint8_t *message);

/* Adopt a plan that is newer, yet not from after the frame `now`. */
void dmvad_plan_receive(plan_t *plan, uint32_t now, const uint8_t *message, size_t length);

#endif
