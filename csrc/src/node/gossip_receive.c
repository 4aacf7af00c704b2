#include "node/gossip.h"

#include "dsp/integer.h"
#include "node/framer.h"

#define FIRST_DELAY_MAX 24 /* frames: a whole entry may be much older than its time in transit */
#define DELAY_MAX 200
#define QUALITY_STEP 24 /* a larger change of quality is passed on at once */

/* A record, and where it came from. */
typedef struct {
    dmvad_record_t record;
    uint16_t sender;
    int slot;
    dmvad_absence_t absence;
} heard_t;

static bool is_doubt(const dmvad_record_t *record) {
    return record->kind == DMVAD_RECORD_DOUBT || record->kind == DMVAD_RECORD_TALKER_DOUBT;
}

static void relay(dmvad_gossip_t *gossip, dmvad_flood_t *flood, const heard_t *heard, bool whole) {
    dmvad_flood_spread(flood, gossip->neighbours->present, whole);
    flood->waiting &= ~dmvad_slot_bit(heard->slot);
}

/* Quick to rise and slow to fall, so that few changes come later than expected. */
static void note_delay(dmvad_flood_t *flood, int32_t delay) {
    delay = dmvad_clamp(delay, 1, DELAY_MAX);
    flood->delay = (uint8_t)(delay > flood->delay ? delay : (3 * flood->delay + delay) / 4);
}

/* Enter the record's decisions. Returns those of its last DMVAD_NEWS_FRAMES that are changes. */
static uint32_t take_news(dmvad_entry_t *entry, dmvad_flood_t *flood, const heard_t *heard) {
    const dmvad_record_t *record = &heard->record;
    const uint32_t news_mask = (1u << DMVAD_NEWS_FRAMES) - 1;
    uint32_t mask = record->kind == DMVAD_RECORD_NEWS ? news_mask : UINT32_MAX;
    uint64_t expected = dmvad_entry_history(entry, record->frame);
    uint32_t changes = ((uint32_t)expected ^ record->activity) & mask;

    entry->activity = expected ^ changes;
    entry->frame = flood->frame = record->frame;
    entry->probability = record->activity & 1 ? UINT8_MAX : 0;
    entry->orphan = flood->doubted = false;
    if (record->activity) {
        uint32_t newest_speech = record->activity & (0 - record->activity);
        entry->spoke = record->frame + 1 - (uint32_t)dmvad_bit_length(newest_speech);
    }
    flood->grace = 0;
    flood->via_absence = heard->absence;
    flood->via = heard->sender;
    flood->via_slot = (int8_t)heard->slot;
    return changes & news_mask;
}

/* A record about the host and term that this node knows too. */
static void hear_state(dmvad_gossip_t *gossip, int index, const heard_t *heard) {
    const dmvad_record_t *record = &heard->record;
    dmvad_entry_t *entry = &gossip->roster.entries[index];
    dmvad_flood_t *flood = &gossip->floods[index];
    bool doubt = is_doubt(record);
    int32_t lead = dmvad_frames_between(flood->frame, record->frame);
    bool newer = lead > 0 || (lead == 0 && doubt && !flood->doubted);

    /* News carries no quality, so a whole entry counts even if its news is known. Only the node
     * that brings the news is nearer to the host, and so cannot have an older quality. */
    if (record->kind == DMVAD_RECORD_TALKER && flood->host != gossip->id &&
        (heard->sender == flood->host ? lead >= 0 : heard->sender == flood->via)) {
        if (dmvad_abs(record->quality - entry->quality) > QUALITY_STEP)
            relay(gossip, flood, heard, true);
        entry->quality = record->quality;
    }

    if (newer && flood->host != gossip->id) {
        if (doubt) {
            dmvad_flood_doubt(gossip, flood, record->frame);
            relay(gossip, flood, heard, false);
            return;
        }
        bool answer = flood->doubted;
        uint32_t changes = take_news(entry, flood, heard);
        if (changes && !answer)
            note_delay(flood, dmvad_frames_between(record->frame, gossip->now) - 1 +
                                  dmvad_bit_length(changes));
        if (changes || answer) {
            relay(gossip, flood, heard, false);
            return;
        }
    }

    if (doubt == flood->doubted && dmvad_frames_between(flood->since, record->frame) >= 0) {
        flood->waiting &= ~dmvad_slot_bit(heard->slot);
        return;
    }
    bool behind = doubt != flood->doubted ||
                  (!doubt && (record->activity & 1) != dmvad_entry_speaks(entry, flood->frame));
    if (behind && !flood->sends)
        dmvad_flood_spread(flood, dmvad_slot_bit(heard->slot), false);
    else if (behind)
        flood->waiting |= dmvad_slot_bit(heard->slot);
}

static bool claim_wins(const dmvad_record_t *record, const dmvad_flood_t *flood) {
    uint8_t later = (uint8_t)(record->term - flood->term);
    if (later)
        return later == 128 ? record->term > flood->term : later < 128;
    return record->rank != flood->rank ? record->rank > flood->rank : record->host < flood->host;
}

static void take_claim(dmvad_gossip_t *gossip, int index, const heard_t *heard) {
    const dmvad_record_t *record = &heard->record;
    dmvad_entry_t *entry = &gossip->roster.entries[index];
    dmvad_flood_t *flood = &gossip->floods[index];
    /* A claim in this node's name is from before a restart: give the talker up. */
    bool from_before_restart = record->host == gossip->id;
    entry->host = from_before_restart ? 0 : record->host;
    entry->term = (uint8_t)(record->term + from_before_restart);
    entry->quality = from_before_restart ? 0 : record->quality;
    dmvad_flood_adopt(gossip, index, from_before_restart ? 0 : record->rank);

    if (is_doubt(record) || !entry->host) {
        dmvad_flood_doubt(gossip, flood, record->frame);
    } else {
        take_news(entry, flood, heard);
        int32_t delay = dmvad_frames_between(record->frame, gossip->now);
        note_delay(flood, dmvad_min(delay, FIRST_DELAY_MAX));
    }
    entry->spoke = record->spoke;
    relay(gossip, flood, heard, true);
}

/* For a talker from elsewhere: a free entry, a retired one, or the orphan silent longest. */
static dmvad_entry_t *spare_entry(const dmvad_roster_t *roster) {
    dmvad_entry_t *spare = NULL;
    for (int i = 0; i < roster->capacity; i++) {
        dmvad_entry_t *entry = &roster->entries[i];
        if (!entry->label)
            return entry;
        if (spare && spare->retired)
            continue;
        if (entry->retired ||
            (entry->orphan && (!spare || dmvad_frames_between(entry->spoke, spare->spoke) > 0)))
            spare = entry;
    }
    return spare;
}

/* Clock jumps and restarts move a birth differently on each node. All keep the earliest. */
static void hear_birth(dmvad_gossip_t *gossip, int index, uint32_t born, const heard_t *heard) {
    dmvad_entry_t *entry = &gossip->roster.entries[index];
    if (dmvad_frames_between(born, entry->born) > 0) {
        entry->born = born;
        relay(gossip, &gossip->floods[index], heard, true);
    }
}

static void hear_talker(dmvad_gossip_t *gossip, const heard_t *heard) {
    const dmvad_record_t *record = &heard->record;
    bool future = dmvad_frames_between(record->born, gossip->now) < 0;
    uint32_t born = future ? gossip->now : dmvad_birth_capped(record->born, gossip->now);
    dmvad_entry_t *entry = dmvad_roster_find(&gossip->roster, record->label);
    if (entry && !entry->retired) {
        int index = (int)(entry - gossip->roster.entries);
        dmvad_flood_t *flood = &gossip->floods[index];
        hear_birth(gossip, index, born, heard);
        if (record->term == flood->term && record->host == flood->host)
            hear_state(gossip, index, heard);
        else if (claim_wins(record, flood))
            take_claim(gossip, index, heard);
        else
            dmvad_flood_spread(flood, dmvad_slot_bit(heard->slot), true);
        return;
    }

    dmvad_tombstone_t *tombstone = dmvad_tombstones_find(&gossip->tombstones, record->label);
    if (tombstone) {
        dmvad_tombstones_announce(&gossip->tombstones, tombstone, dmvad_slot_bit(heard->slot));
    } else if (record->host == gossip->id || (!is_doubt(record) && record->host)) {
        /* An unknown talker in doubt is ignored, except by their own host after its restart. */
        if (!entry && !(entry = spare_entry(&gossip->roster))) {
            gossip->no_room++;
            return;
        }
        *entry = (dmvad_entry_t){.label = record->label, .frame = record->frame, .born = born};
        take_claim(gossip, (int)(entry - gossip->roster.entries), heard);
    }
}

/* Only nodes that had the talker pass this on, so old retirements cannot circulate. */
static void hear_retired(dmvad_gossip_t *gossip, const heard_t *heard) {
    const dmvad_record_t *record = &heard->record;
    uint32_t others = ~dmvad_slot_bit(heard->slot);
    dmvad_tombstone_t *tombstone = dmvad_tombstones_find(&gossip->tombstones, record->label);
    if (tombstone)
        tombstone->waiting &= others;
    dmvad_entry_t *entry = dmvad_roster_find(&gossip->roster, record->label);
    if (!entry || entry->retired)
        return;
    dmvad_entry_retire(entry, record->merged_into);
    gossip->floods[entry - gossip->roster.entries].retired = true;
    dmvad_tombstones_add(&gossip->tombstones, record->label, record->merged_into,
                         gossip->neighbours->present & others);
}

static void hear_by_key(dmvad_gossip_t *gossip, const heard_t *heard) {
    const dmvad_record_t *record = &heard->record;
    for (int i = 0; i < gossip->roster.capacity; i++) {
        dmvad_flood_t *flood = &gossip->floods[i];
        if (flood->key != record->key || !flood->label || flood->retired)
            continue;
        if (record->kind == DMVAD_RECORD_ASK)
            dmvad_flood_spread(flood, dmvad_slot_bit(heard->slot), true);
        else if (!flood->ambiguous)
            hear_state(gossip, i, heard);
        return;
    }
    if (record->kind == DMVAD_RECORD_NEWS && spare_entry(&gossip->roster))
        gossip->asking = record->key + 1;
}

void dmvad_gossip_hear(dmvad_gossip_t *gossip, dmvad_packet_t *packet, int slot) {
    heard_t heard;
    heard.sender = packet->sender;
    heard.slot = slot;
    heard.absence = dmvad_absence_after(packet);
    if (slot == DMVAD_NO_SLOT)
        for (int i = 0; i < gossip->roster.capacity; i++)
            if (gossip->floods[i].via == packet->sender)
                gossip->floods[i].via_absence = heard.absence;

    while (dmvad_record_read(packet, &heard.record)) {
        uint8_t kind = heard.record.kind;
        if (kind == DMVAD_RECORD_RETIRED)
            hear_retired(gossip, &heard);
        else if (kind != DMVAD_RECORD_TALKER && kind != DMVAD_RECORD_TALKER_DOUBT)
            hear_by_key(gossip, &heard);
        else if (dmvad_frames_between(heard.record.frame, packet->frame) >= 0)
            hear_talker(gossip, &heard);
    }
}
