#include "node/gossip.h"

#include "dsp/integer.h"
#include "node/framer.h"

/* In frames. */
#define DOUBT_BACKDATE 5 /* with the lag and a packet: older than a running host's decisions */
#define GRACE 8          /* beyond the round trip to the host */
#define OWN_DELAY_HOLD 32

#define REMINDERS 2

static uint32_t key_of(const dmvad_entry_t *entry) {
    const uint32_t golden = 0x9E3779B1u;
    uint32_t mixed = entry->label * golden;
    return ((mixed ^ mixed >> 16) + ((uint32_t)entry->host << 8 | entry->term)) * golden >> 11;
}

void dmvad_flood_adopt(dmvad_gossip_t *gossip, int index, uint8_t rank) {
    const dmvad_entry_t *entry = &gossip->roster.entries[index];
    dmvad_flood_t *flood = &gossip->floods[index];
    uint8_t delay = flood->label == entry->label ? flood->delay : 0;
    *flood = (dmvad_flood_t){.label = entry->label,
                             .key = key_of(entry),
                             .host = entry->host,
                             .term = entry->term,
                             .rank = rank,
                             .delay = delay,
                             .via_slot = DMVAD_NO_SLOT};
    for (int other = 0; other < gossip->roster.capacity; other++)
        if (other != index && gossip->floods[other].label &&
            gossip->floods[other].key == flood->key)
            flood->ambiguous = gossip->floods[other].ambiguous = true;
}

void dmvad_flood_spread(dmvad_flood_t *flood, uint32_t slots, bool whole) {
    flood->waiting = flood->sends ? flood->waiting | slots : slots;
    flood->since = flood->frame;
    flood->sends = DMVAD_GOSSIP_SENDS;
    flood->pause = 0;
    flood->reminders = REMINDERS;
    if (whole)
        flood->whole = DMVAD_GOSSIP_SENDS;
}

void dmvad_flood_doubt(dmvad_gossip_t *gossip, dmvad_flood_t *flood, uint32_t frame) {
    if (!flood->doubted) {
        int hops = flood->delay > gossip->lag ? flood->delay - gossip->lag : 1;
        int grace = flood->host ? GRACE + 2 * hops + 2 * gossip->hop_pause : 1;
        flood->grace = (uint8_t)(dmvad_min(grace, UINT8_MAX));
        flood->doubted = true;
    }
    flood->frame = frame;
}

static uint32_t doubt_frame(const dmvad_gossip_t *gossip) {
    return gossip->now - gossip->lag - gossip->neighbours->frames_per_packet - DOUBT_BACKDATE;
}

void dmvad_gossip_restore(dmvad_gossip_t *gossip, int index, uint8_t grace) {
    dmvad_entry_t *entry = &gossip->roster.entries[index];
    dmvad_flood_t *flood = &gossip->floods[index];
    dmvad_flood_adopt(gossip, index, entry->quality);
    entry->frame = flood->frame = doubt_frame(gossip);
    flood->doubted = entry->label && entry->host != gossip->id;
    flood->grace = flood->doubted ? grace : 0;
}

/* An orphan gets no tombstone, since its host may still run on the other side of a split. */
static void note_retirement(dmvad_gossip_t *gossip, dmvad_flood_t *flood, uint32_t merged_into) {
    if (merged_into || !flood->doubted || flood->grace)
        dmvad_tombstones_add(&gossip->tombstones, flood->label, merged_into,
                             gossip->neighbours->present);
    flood->retired = true;
}

void dmvad_gossip_follow(dmvad_gossip_t *gossip, uint32_t frame) {
    frame -= gossip->lag;
    uint8_t delay = (uint8_t)(gossip->now - frame);
    if (delay >= gossip->own_delay || --gossip->own_delay_left == 0) {
        gossip->own_delay = delay;
        gossip->own_delay_left = OWN_DELAY_HOLD;
    }
    for (int i = 0; i < gossip->roster.capacity; i++) {
        const dmvad_entry_t *entry = &gossip->roster.entries[i];
        dmvad_flood_t *flood = &gossip->floods[i];
        bool replaced = entry->label != flood->label;
        if ((replaced || entry->retired) && flood->label && !flood->retired)
            note_retirement(gossip, flood, replaced ? 0 : entry->merged_into);
        if (entry->host != gossip->id || !dmvad_entry_is_live(entry))
            continue;

        bool claimed = replaced || entry->term != flood->term || flood->host != gossip->id;
        bool speaking = dmvad_entry_speaks(entry, frame);
        if (claimed)
            dmvad_flood_adopt(gossip, i, entry->quality);
        flood->frame = frame;
        flood->delay = gossip->own_delay;
        if (claimed || speaking != flood->speaking)
            dmvad_flood_spread(flood, gossip->neighbours->present, claimed);
        flood->speaking = speaking;
    }
}

static void make_orphan(dmvad_entry_t *entry, uint32_t last_frame) {
    entry->activity = dmvad_entry_history(entry, last_frame) << 1;
    entry->frame = last_frame + 1;
    entry->probability = 0;
    entry->orphan = true;
}

static bool source_is_lost(const dmvad_gossip_t *gossip, dmvad_flood_t *flood) {
    if (flood->via_slot == DMVAD_NO_SLOT)
        return dmvad_absence_grow(&flood->via_absence, gossip->neighbours);
    return !gossip->neighbours->ids[flood->via_slot];
}

void dmvad_gossip_age(dmvad_gossip_t *gossip) {
    for (int i = 0; i < gossip->roster.capacity; i++) {
        dmvad_entry_t *entry = &gossip->roster.entries[i];
        dmvad_flood_t *flood = &gossip->floods[i];
        entry->born = dmvad_birth_capped(entry->born, gossip->now);
        if (!flood->label || flood->retired || flood->host == gossip->id)
            continue;
        if (flood->doubted) {
            if (flood->grace && --flood->grace == 0)
                make_orphan(entry, flood->frame);
        } else if (source_is_lost(gossip, flood)) {
            uint32_t frame = doubt_frame(gossip);
            bool newer = dmvad_frames_between(flood->frame, frame) > 0;
            dmvad_flood_doubt(gossip, flood, newer ? frame : flood->frame);
            dmvad_flood_spread(flood, gossip->neighbours->present, false);
        }
    }
}

void dmvad_gossip_shift(dmvad_gossip_t *gossip, uint32_t frames) {
    gossip->now += frames;
    for (int i = 0; i < gossip->roster.capacity; i++) {
        gossip->roster.entries[i].frame += frames;
        gossip->roster.entries[i].born += frames;
        gossip->roster.entries[i].spoke += frames;
        gossip->floods[i].frame += frames;
        gossip->floods[i].since += frames;
    }
}

void dmvad_gossip_send_all(dmvad_gossip_t *gossip, int slot) {
    for (int i = 0; i < gossip->roster.capacity; i++)
        dmvad_flood_spread(&gossip->floods[i], dmvad_slot_bit(slot), true);
}

DMVAD_OUTLINE bool write_entry(const dmvad_gossip_t *gossip, int index, bool whole,
                               dmvad_draft_t *draft) {
    const dmvad_entry_t *entry = &gossip->roster.entries[index];
    const dmvad_flood_t *flood = &gossip->floods[index];
    /* News from a neighbour whose clock is a little ahead must not postdate the packet. */
    int32_t age = dmvad_frames_between(flood->frame, draft->frame);
    if (age < 0)
        return false;
    dmvad_record_t record = {.key = flood->key,
                             .label = flood->label,
                             .frame = flood->frame,
                             .activity = (uint32_t)dmvad_entry_history(entry, flood->frame),
                             .spoke = entry->spoke,
                             .born = entry->born,
                             .host = flood->host,
                             .term = flood->term,
                             .rank = flood->rank,
                             .quality = entry->quality};
    if (whole || flood->ambiguous || age > DMVAD_NEWS_AGE_MAX)
        record.kind = flood->doubted ? DMVAD_RECORD_TALKER_DOUBT : DMVAD_RECORD_TALKER;
    else
        record.kind = flood->doubted ? DMVAD_RECORD_DOUBT : DMVAD_RECORD_NEWS;
    return dmvad_draft_record(draft, &record);
}

void dmvad_gossip_refresh(dmvad_gossip_t *gossip, dmvad_draft_t *draft) {
    for (int left = gossip->roster.capacity; left; left--) {
        int next = gossip->refresh + 1 < gossip->roster.capacity ? gossip->refresh + 1 : 0;
        gossip->refresh = (uint8_t)next;
        if (gossip->floods[next].label && !gossip->floods[next].retired) {
            write_entry(gossip, next, true, draft);
            return;
        }
    }
}

void dmvad_gossip_write(dmvad_gossip_t *gossip, dmvad_draft_t *draft, uint8_t round_trip) {
    dmvad_tombstones_write(&gossip->tombstones, draft, round_trip);
    if (gossip->asking) {
        dmvad_record_t ask = {.kind = DMVAD_RECORD_ASK, .key = gossip->asking - 1};
        if (dmvad_draft_record(draft, &ask))
            gossip->asking = 0;
    }
    for (int i = 0; i < gossip->roster.capacity; i++) {
        dmvad_flood_t *flood = &gossip->floods[i];
        if (!flood->sends || (flood->pause && --flood->pause))
            continue;
        bool needed = flood->sends == DMVAD_GOSSIP_SENDS ||
                      (flood->waiting & gossip->neighbours->present) != 0;
        if (!needed || !flood->label || flood->retired) {
            flood->sends = flood->whole = 0;
        } else if (write_entry(gossip, i, flood->whole > 0, draft)) {
            flood->sends--;
            flood->whole = (uint8_t)(flood->whole ? flood->whole - 1 : 0);
            flood->pause = round_trip;
        }
    }
}

void dmvad_gossip_remind(dmvad_gossip_t *gossip) {
    for (int i = 0; i < gossip->roster.capacity; i++) {
        dmvad_flood_t *flood = &gossip->floods[i];
        if (!flood->reminders || flood->sends)
            continue;
        flood->reminders--;
        flood->sends = flood->whole = 1;
        flood->pause = 0;
    }
}

bool dmvad_gossip_heard_speech(const dmvad_gossip_t *gossip, int frames, bool hosted) {
    for (int i = 0; i < gossip->roster.capacity; i++) {
        const dmvad_entry_t *entry = &gossip->roster.entries[i];
        if ((!hosted || entry->host == gossip->id) && dmvad_entry_is_live(entry) &&
            ((entry->activity & 1) || gossip->now - entry->spoke < (uint32_t)frames))
            return true;
    }
    return false;
}

bool dmvad_gossip_is_idle(const dmvad_gossip_t *gossip) {
    for (int i = 0; i < gossip->roster.capacity; i++)
        if (gossip->floods[i].sends || (gossip->floods[i].grace && !gossip->floods[i].retired))
            return false;
    return !gossip->tombstones.due && !gossip->asking;
}
