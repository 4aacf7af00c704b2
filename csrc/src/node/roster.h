/* The roster: every talker that the network knows, and their recent decisions.
 *
 * Each talker has one host, the node that decides for it. A method writes the entries that its
 * node hosts and reads the rest. The protocol carries entries between nodes, so a far talker's
 * decisions arrive a frame per hop late. Nodes in one process simply share one roster.
 */
#ifndef DMVAD_ROSTER_H
#define DMVAD_ROSTER_H

#include "dmvad/common.h"

#define DMVAD_ROSTER_HISTORY 64 /* frames of decisions in an entry */
/* Frames, or 397 days. It keeps all births within half of the clock's range. */
#define DMVAD_AGE_MAX 0x40000000u

typedef struct {
    uint64_t activity;    /* bit i is the decision for frame `frame - i` */
    uint32_t frame;       /* the newest decided frame */
    uint32_t label;       /* network-wide and for life; 0 marks a free entry */
    uint32_t merged_into; /* once retired: the label that this talker turned out to be, or 0 */
    uint32_t born;        /* the frame of birth, at most DMVAD_AGE_MAX ago */
    uint32_t spoke;       /* the last frame with speech, or the frame of birth */
    uint16_t host;        /* the id of the deciding node */
    uint8_t term;         /* counts changes of host: the later claim wins */
    uint8_t quality;      /* how well the host hears the talker; more is better */
    uint8_t probability;  /* of speech in `frame`, in 255ths; away from the host, 0 or 255 */
    bool orphan;          /* the host is lost, so another node may claim the talker */
    bool retired;         /* merged or stale; kept for a while so that the news spreads */
} dmvad_entry_t;

typedef struct {
    dmvad_entry_t *entries;
    int capacity;
} dmvad_roster_t;

static inline bool dmvad_entry_is_live(const dmvad_entry_t *entry) {
    return entry->label != 0 && !entry->retired;
}

/* A label is the id of the node that found the talker, and then the frame in which it did. */
static inline uint16_t dmvad_label_finder(uint32_t label) {
    return (uint16_t)(label >> 16);
}

/* Whether `a` was born before `b`, or in the same frame and has the lower label. */
static inline bool dmvad_entry_is_elder(const dmvad_entry_t *a, const dmvad_entry_t *b) {
    return a->born == b->born ? a->label < b->label : (int32_t)(b->born - a->born) > 0;
}

/* `born`, or the frame DMVAD_AGE_MAX before `now` if that is later. Whoever keeps a roster applies
 * this to its entries as the clock runs. */
static inline uint32_t dmvad_birth_capped(uint32_t born, uint32_t now) {
    return (int32_t)(now - born) > (int32_t)DMVAD_AGE_MAX ? now - DMVAD_AGE_MAX : born;
}

/* The decision for `frame`. The newest one holds for later frames; forgotten ones are silent. */
static inline bool dmvad_entry_speaks(const dmvad_entry_t *entry, uint32_t frame) {
    int32_t age = (int32_t)(entry->frame - frame);
    return age < DMVAD_ROSTER_HISTORY && (entry->activity >> (age < 0 ? 0 : age) & 1);
}

/* An entry's decisions with bit 0 at `frame`. The newest one holds for later frames. */
uint64_t dmvad_entry_history(const dmvad_entry_t *entry, uint32_t frame);

/* The entry with this label, retired or not, or NULL. */
dmvad_entry_t *dmvad_roster_find(const dmvad_roster_t *roster, uint32_t label);

/* The number of live entries. */
int dmvad_roster_count(const dmvad_roster_t *roster);

/* Enter a new talker, in a free entry or else a retired one. Returns NULL if all are live. */
dmvad_entry_t *dmvad_roster_add(dmvad_roster_t *roster, uint16_t host, uint32_t frame);

/* Record the host's decision. Frames that were skipped repeat the decision before them. */
void dmvad_entry_decide(dmvad_entry_t *entry, uint32_t frame, bool speech, uint8_t probability);

/* Become the talker's host. The label stays. */
void dmvad_entry_claim(dmvad_entry_t *entry, uint16_t host, uint8_t quality);

/* End a talker, as the same person as `merged_into`, or as stale if that is 0. Any node may. */
void dmvad_entry_retire(dmvad_entry_t *entry, uint32_t merged_into);

#endif
