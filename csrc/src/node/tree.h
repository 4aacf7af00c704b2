/* Elects a root, and a shortest-path tree towards it.
 *
 * The node that has been on the shared clock longest is the root, and among equals the lowest id,
 * so a node that joins or restarts disturbs nothing. The root's heartbeat travels down in the
 * beacons. When it stops, the next in line takes over.
 */
#ifndef DMVAD_TREE_H
#define DMVAD_TREE_H

#include "node/neighbours.h"

typedef struct {
    dmvad_route_t route;  /* this node's */
    dmvad_route_t former; /* a root that was given up, which only a newer heartbeat brings back */
    uint32_t birth;       /* the frame in which this node took up the clock */
    uint32_t children;    /* a bit per slot */
    uint16_t id;
    int8_t parent;         /* a slot, or DMVAD_NO_SLOT at the root */
    uint8_t heartbeat_age; /* half frames */
    uint8_t former_left;   /* frames until `former` is forgotten */
} dmvad_tree_t;

/* Be a tree of one, born in `frame`. */
void dmvad_tree_init(dmvad_tree_t *tree, uint16_t id, uint32_t frame);

void dmvad_tree_hear(dmvad_tree_t *tree, dmvad_neighbour_t *neighbour,
                     const dmvad_beacon_t *beacon);

/* Choose root and parent at the end of `frame`. Returns whether they or the depth changed. */
bool dmvad_tree_elect(dmvad_tree_t *tree, const dmvad_neighbours_t *neighbours, uint32_t frame);

#endif
