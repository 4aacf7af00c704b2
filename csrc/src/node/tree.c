#include "node/tree.h"

/* Frames without a new heartbeat until the root counts as lost, and how many more for each further
 * frame in a packet. It is twice as long under a parent that may be asleep. */
#define HEARTBEAT_LIMIT 40
#define HEARTBEAT_LIMIT_STEP 12
#define ONE_WAY_COST 3 /* hops that a link counts for until it is known to work both ways */
#define BIRTH_SLACK 64 /* frames by which a neighbour's clock may be ahead of ours */

static bool same_root(const dmvad_route_t *a, const dmvad_route_t *b) {
    return a->root == b->root && a->root_birth == b->root_birth;
}

static bool newer_heartbeat(const dmvad_route_t *a, const dmvad_route_t *b) {
    return (int16_t)(a->heartbeat - b->heartbeat) > 0;
}

static bool older_root(const dmvad_route_t *a, const dmvad_route_t *b, uint32_t frame) {
    if (a->root_birth == b->root_birth)
        return a->root < b->root;
    return frame + BIRTH_SLACK - a->root_birth > frame + BIRTH_SLACK - b->root_birth;
}

static void give_up_root(dmvad_tree_t *tree) {
    tree->former = tree->route;
    tree->former_left = UINT8_MAX;
}

/* Whether a neighbour's route leads to a living root, other than through this node. */
static bool leads_to_root(const dmvad_tree_t *tree, const dmvad_route_t *route) {
    if (!route->root || route->root == tree->id || route->parent == tree->id ||
        route->depth > UINT8_MAX - ONE_WAY_COST)
        return false;
    return !tree->former_left || !same_root(route, &tree->former) ||
           newer_heartbeat(route, &tree->former);
}

void dmvad_tree_init(dmvad_tree_t *tree, uint16_t id, uint32_t frame) {
    *tree = (dmvad_tree_t){.route = {.root = id, .root_birth = frame},
                           .birth = frame,
                           .id = id,
                           .parent = DMVAD_NO_SLOT};
}

void dmvad_tree_hear(dmvad_tree_t *tree, dmvad_neighbour_t *neighbour,
                     const dmvad_beacon_t *beacon) {
    neighbour->route = beacon->route;
    if (same_root(&neighbour->route, &tree->route) &&
        newer_heartbeat(&neighbour->route, &tree->route)) {
        tree->route.heartbeat = beacon->route.heartbeat;
        tree->heartbeat_age = 0;
    }
}

/* Call once a frame. */
static bool root_is_overdue(dmvad_tree_t *tree, const dmvad_neighbours_t *neighbours) {
    int limit = HEARTBEAT_LIMIT + HEARTBEAT_LIMIT_STEP * (neighbours->frames_per_packet - 1);
    bool may_sleep = neighbours->slots[tree->parent].absence.allowance;
    tree->heartbeat_age = (uint8_t)(tree->heartbeat_age + (may_sleep ? 1 : 2));
    return tree->heartbeat_age >= 2 * limit;
}

/* Heartbeats are rare in sleep. So there a node that loses the root itself gives it up at once, and
 * its children follow. If the root lives, its next heartbeat brings it back. */
static bool parent_lost_root(const dmvad_tree_t *tree, const dmvad_neighbours_t *neighbours) {
    const dmvad_neighbour_t *parent = &neighbours->slots[tree->parent];
    if (neighbours->max_allowance < DMVAD_SLEEP_ALLOWANCE)
        return false;
    return neighbours->ids[tree->parent] ? !same_root(&parent->route, &tree->route)
                                         : parent->id == tree->route.root;
}

bool dmvad_tree_elect(dmvad_tree_t *tree, const dmvad_neighbours_t *neighbours, uint32_t frame) {
    if (tree->former_left)
        tree->former_left--;
    if (tree->parent != DMVAD_NO_SLOT &&
        (root_is_overdue(tree, neighbours) || parent_lost_root(tree, neighbours)))
        give_up_root(tree);

    dmvad_route_t best = {
        .root = tree->id, .root_birth = tree->birth, .heartbeat = (uint16_t)frame};
    int parent = DMVAD_NO_SLOT;
    tree->children = 0;
    for (int slot = 0; slot < neighbours->capacity; slot++) {
        const dmvad_neighbour_t *neighbour = &neighbours->slots[slot];
        const dmvad_route_t *route = &neighbour->route;
        if (!neighbours->ids[slot])
            continue;
        if (route->parent == tree->id)
            tree->children |= dmvad_slot_bit(slot);
        int depth = route->depth + (neighbour->timing.mutual ? 1 : ONE_WAY_COST);
        bool better = same_root(route, &best)
                          ? depth < best.depth || (depth == best.depth && slot == tree->parent)
                          : older_root(route, &best, frame);
        if (better && leads_to_root(tree, route)) {
            best = *route;
            best.depth = (uint8_t)depth;
            best.parent = neighbour->id;
            parent = slot;
        }
    }

    bool kept = same_root(&best, &tree->route);
    bool changed = !kept || best.parent != tree->route.parent || best.depth != tree->route.depth;
    if (!kept) {
        if (older_root(&tree->route, &best, frame))
            give_up_root(tree);
        tree->heartbeat_age = 0;
    } else if (parent != DMVAD_NO_SLOT) {
        best.heartbeat = tree->route.heartbeat;
    }
    tree->route = best;
    tree->parent = (int8_t)parent;
    return changed;
}
