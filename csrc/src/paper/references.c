#include "paper/references.h"

#include "dsp/integer.h"
#include "node/bytes.h"

enum { ITEM_BYTES = 4, AGE_SHIFT = 12, LEVEL_STEP = 4 };
enum { PEAK_FRAMES = 4 }; /* longer than a gap between syllables */
enum { MAX_AGE = 12 };    /* frames, and so hops */

static reference_t *find_label(references_t *references, uint32_t label) {
    for (int i = 0; i < PAPER_TALKERS; i++)
        if (references->talkers[i].label == label)
            return &references->talkers[i];
    return NULL;
}

uint32_t dmvad_references_follow(references_t *references, const dmvad_roster_t *roster) {
    for (reference_t *at = references->talkers; at < references->talkers + PAPER_TALKERS; at++) {
        const dmvad_entry_t *entry = at->label ? dmvad_roster_find(roster, at->label) : NULL;
        if (!entry || !dmvad_entry_is_live(entry)) {
            at->label = at->host = 0;
            at->history.begun = false;
        }
    }

    uint32_t added = 0;
    for (int i = 0; i < roster->capacity; i++) {
        const dmvad_entry_t *entry = &roster->entries[i];
        if (!dmvad_entry_is_live(entry))
            continue;
        reference_t *reference = find_label(references, entry->label);
        if (!reference && (reference = find_label(references, 0)) != NULL) {
            reference->label = entry->label;
            added |= (uint32_t)1 << (reference - references->talkers);
        }
        if (reference)
            reference->host = entry->host;
    }
    return added;
}

static void record(references_t *references, uint16_t host, uint32_t frame, uint16_t level) {
    for (int i = 0; host && i < PAPER_TALKERS; i++)
        if (references->talkers[i].host == host)
            dmvad_history_record(&references->talkers[i].history, frame, level);
}

size_t dmvad_references_share(references_t *references, uint32_t frame, uint16_t level,
                              uint8_t *share) {
    record(references, references->id, frame, level);
    size_t length = 1;
    for (int i = 0; i < PAPER_TALKERS; i++) {
        const history_t *history = &references->talkers[i].history;
        if (!history->begun)
            continue;
        uint32_t age = (int32_t)(frame - history->newest) > 0 ? frame - history->newest : 0;
        if (age > MAX_AGE)
            continue;
        uint32_t steps = dmvad_history_level(history, frame - age) / LEVEL_STEP;
        dmvad_put_u16(share + length, references->talkers[i].host);
        dmvad_put_u16(share + length + 2, (uint16_t)(age << AGE_SHIFT | steps));
        length += ITEM_BYTES;
    }
    share[0] = (uint8_t)(length / ITEM_BYTES);
    return length;
}

void dmvad_references_hear(references_t *references, uint32_t frame, const uint8_t *share,
                           size_t length) {
    if (!length || length != 1 + ITEM_BYTES * (size_t)share[0])
        return;
    for (const uint8_t *item = share + 1; item < share + length; item += ITEM_BYTES) {
        uint32_t word = dmvad_get_u16(item + 2), age = word >> AGE_SHIFT;
        if (age <= MAX_AGE && dmvad_get_u16(item) != references->id)
            record(references, dmvad_get_u16(item), frame - age,
                   (uint16_t)(word % (1 << AGE_SHIFT) * LEVEL_STEP));
    }
}

uint16_t dmvad_reference_level(const reference_t *reference, uint32_t frame) {
    const history_t *history = &reference->history;
    if (!history->begun || frame - history->newest - 1 >= MAX_AGE)
        return dmvad_history_level(history, frame);
    int peak = 0;
    for (uint32_t age = 0; age < PEAK_FRAMES; age++)
        peak = dmvad_max(dmvad_history_level(history, history->newest - age), peak);
    return (uint16_t)peak;
}
