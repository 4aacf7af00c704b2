#include "node/roster.h"

dmvad_entry_t *dmvad_roster_find(const dmvad_roster_t *roster, uint32_t label) {
    for (int i = 0; i < roster->capacity; i++)
        if (roster->entries[i].label == label)
            return &roster->entries[i];
    return NULL;
}

int dmvad_roster_count(const dmvad_roster_t *roster) {
    int count = 0;
    for (int i = 0; i < roster->capacity; i++)
        count += dmvad_entry_is_live(&roster->entries[i]);
    return count;
}

dmvad_entry_t *dmvad_roster_add(dmvad_roster_t *roster, uint16_t host, uint32_t frame) {
    dmvad_entry_t *entry = dmvad_roster_find(roster, 0);
    for (int i = 0; !entry && i < roster->capacity; i++)
        if (roster->entries[i].retired)
            entry = &roster->entries[i];
    if (!entry)
        return NULL;

    /* The host and the time of birth make a label unique without asking anyone. */
    uint16_t serial = (uint16_t)frame;
    while (dmvad_roster_find(roster, (uint32_t)host << 16 | serial))
        serial++;
    *entry = (dmvad_entry_t){.label = (uint32_t)host << 16 | serial,
                             .host = host,
                             .frame = frame,
                             .born = frame,
                             .spoke = frame};
    return entry;
}

uint64_t dmvad_entry_history(const dmvad_entry_t *entry, uint32_t frame) {
    int32_t ahead = (int32_t)(frame - entry->frame);
    if (ahead <= 0)
        return ahead > -DMVAD_ROSTER_HISTORY ? entry->activity >> -ahead : 0;
    uint64_t held = 0 - (entry->activity & 1);
    return ahead < DMVAD_ROSTER_HISTORY ? ((entry->activity ^ held) << ahead) ^ held : held;
}

void dmvad_entry_decide(dmvad_entry_t *entry, uint32_t frame, bool speech, uint8_t probability) {
    if ((int32_t)(frame - entry->frame) > 0)
        entry->activity = dmvad_entry_history(entry, frame);
    entry->activity = (entry->activity & ~(uint64_t)1) | speech;
    entry->frame = frame;
    entry->probability = probability;
    if (speech)
        entry->spoke = frame;
}

void dmvad_entry_claim(dmvad_entry_t *entry, uint16_t host, uint8_t quality) {
    entry->host = host;
    entry->quality = quality;
    entry->term++;
    entry->orphan = false;
}

void dmvad_entry_retire(dmvad_entry_t *entry, uint32_t merged_into) {
    entry->merged_into = merged_into;
    entry->retired = true;
}
