#include "node/neighbours.h"

/* The frames without a packet after which a node counts as lost. */
static int absence_limit(const dmvad_neighbours_t *neighbours) {
    return 8 + 4 * neighbours->frames_per_packet;
}

/* By then the lost node's packets are stale, and the method has seen its slot empty. */
static bool is_reusable(const dmvad_neighbours_t *neighbours, const dmvad_neighbour_t *neighbour) {
    return neighbour->absence.frames >= absence_limit(neighbours) + 12;
}

bool dmvad_absence_grow(dmvad_absence_t *absence, const dmvad_neighbours_t *neighbours) {
    if (absence->allowance > neighbours->max_allowance)
        absence->allowance = neighbours->max_allowance;
    if (absence->allowance)
        absence->allowance--;
    else if (absence->frames < UINT8_MAX)
        absence->frames++;
    return absence->frames > absence_limit(neighbours);
}

void dmvad_neighbours_init(dmvad_neighbours_t *neighbours, uint8_t capacity) {
    neighbours->capacity = capacity;
    for (int slot = 0; slot < capacity; slot++)
        neighbours->slots[slot].absence.frames = UINT8_MAX;
}

int dmvad_neighbours_find(const dmvad_neighbours_t *neighbours, uint16_t id) {
    for (int slot = 0; slot < neighbours->capacity; slot++)
        if (neighbours->slots[slot].id == id)
            return slot;
    return DMVAD_NO_SLOT;
}

bool dmvad_neighbours_have_seen(const dmvad_neighbours_t *neighbours, int slot,
                                const dmvad_packet_t *packet) {
    if (slot == DMVAD_NO_SLOT)
        return false;
    const dmvad_neighbour_t *neighbour = &neighbours->slots[slot];
    int32_t age = dmvad_frames_between(packet->frame, neighbour->newest);
    if (age < 0 || is_reusable(neighbours, neighbour))
        return false;
    return age >= DMVAD_REORDER_FRAMES ||
           (neighbour->seen[packet->frame % DMVAD_REORDER_FRAMES] >> packet->index & 1);
}

/* A slot that was never used, or else the one that has been empty longest. */
static int spare_slot(const dmvad_neighbours_t *neighbours) {
    int spare = DMVAD_NO_SLOT, longest = 0;
    for (int slot = 0; slot < neighbours->capacity; slot++) {
        const dmvad_neighbour_t *neighbour = &neighbours->slots[slot];
        if (!neighbour->id)
            return slot;
        if (neighbour->absence.frames > longest && is_reusable(neighbours, neighbour)) {
            longest = neighbour->absence.frames;
            spare = slot;
        }
    }
    return spare;
}

int dmvad_neighbours_accept(dmvad_neighbours_t *neighbours, int slot,
                            const dmvad_packet_t *packet) {
    if (slot == DMVAD_NO_SLOT && (slot = spare_slot(neighbours)) == DMVAD_NO_SLOT)
        return DMVAD_NO_SLOT;
    dmvad_neighbour_t *neighbour = &neighbours->slots[slot];
    if (is_reusable(neighbours, neighbour))
        *neighbour = (dmvad_neighbour_t){.id = packet->sender, .newest = packet->frame};

    int32_t steps = dmvad_frames_between(neighbour->newest, packet->frame);
    for (int32_t i = 0; i < steps && i < DMVAD_REORDER_FRAMES; i++)
        neighbour->seen[(packet->frame - (uint32_t)i) % DMVAD_REORDER_FRAMES] = 0;
    if (steps > 0)
        neighbour->newest = packet->frame;
    neighbour->seen[packet->frame % DMVAD_REORDER_FRAMES] |= (uint16_t)(1u << packet->index);
    neighbour->absence = dmvad_absence_after(packet);
    neighbours->ids[slot] = packet->sender;
    neighbours->present |= dmvad_slot_bit(slot);
    return slot;
}

void dmvad_neighbours_age(dmvad_neighbours_t *neighbours) {
    for (int slot = 0; slot < neighbours->capacity; slot++) {
        dmvad_neighbour_t *neighbour = &neighbours->slots[slot];
        if (neighbour->absence.frames < UINT8_MAX &&
            dmvad_absence_grow(&neighbour->absence, neighbours)) {
            neighbours->ids[slot] = 0;
            neighbours->present &= ~dmvad_slot_bit(slot);
        }
    }
}
