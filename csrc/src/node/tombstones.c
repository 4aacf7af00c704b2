#include "node/tombstones.h"

dmvad_tombstone_t *dmvad_tombstones_find(const dmvad_tombstones_t *tombstones, uint32_t label) {
    for (int i = 0; i < tombstones->capacity; i++)
        if (tombstones->ring[i].label == label)
            return &tombstones->ring[i];
    return NULL;
}

void dmvad_tombstones_add(dmvad_tombstones_t *tombstones, uint32_t label, uint32_t merged_into,
                          uint32_t slots) {
    dmvad_tombstone_t *tombstone = &tombstones->ring[tombstones->next];
    tombstones->next =
        (uint16_t)(tombstones->next + 1 < tombstones->capacity ? tombstones->next + 1 : 0);
    *tombstone = (dmvad_tombstone_t){.label = label, .merged_into = merged_into};
    dmvad_tombstones_announce(tombstones, tombstone, slots);
}

void dmvad_tombstones_announce(dmvad_tombstones_t *tombstones, dmvad_tombstone_t *tombstone,
                               uint32_t slots) {
    tombstone->waiting |= slots;
    tombstone->sends = DMVAD_GOSSIP_SENDS;
    tombstone->pause = 0;
    tombstones->due = true;
}

void dmvad_tombstones_write(dmvad_tombstones_t *tombstones, dmvad_draft_t *draft,
                            uint8_t round_trip) {
    if (!tombstones->due)
        return;
    tombstones->due = false;
    for (int i = 0; i < tombstones->capacity; i++) {
        dmvad_tombstone_t *tombstone = &tombstones->ring[i];
        if (!tombstone->waiting && tombstone->sends < DMVAD_GOSSIP_SENDS)
            tombstone->sends = 0;
        tombstones->due |= tombstone->sends > 0;
        if (!tombstone->sends || (tombstone->pause && --tombstone->pause))
            continue;
        dmvad_record_t record = {.kind = DMVAD_RECORD_RETIRED,
                                 .label = tombstone->label,
                                 .merged_into = tombstone->merged_into};
        if (dmvad_draft_record(draft, &record)) {
            tombstone->sends--;
            tombstone->pause = round_trip;
        }
    }
}
