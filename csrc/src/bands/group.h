/* A group: every node's listener in one process, on one roster.
 *
 * There are no radio links to say who neighbours whom, so each node compares itself with those
 * whose onsets most often coincide with its own. A group holds no pointers into itself, so it may
 * be copied.
 */
#ifndef DMVAD_BANDS_GROUP_H
#define DMVAD_BANDS_GROUP_H

#include "bands/array/array.h"
#include "node/bytes.h"

typedef struct {
    const dmvad_model_t *model;
    uint32_t frame; /* the next one */
    int nodes, talkers;
    bool arrays;     /* whether there is room for them */
    bool selecting;  /* whether the nodes choose their neighbours */
    uint64_t rest[]; /* the roster's entries, the channels, the selection, and each node's part */
} dmvad_group_t;

/* Node i has the id i + 1. */
size_t dmvad_group_size(int nodes, int talkers, bool arrays);
void dmvad_group_init(dmvad_group_t *group, dmvad_classify_t *classify, const dmvad_model_t *model,
                      int nodes, int talkers, int speakers, bool arrays);

/* Make a node an array, before the first step. */
void dmvad_group_add_array(dmvad_group_t *group, int node, dmvad_attribute_t *attribute,
                           const dmvad_attribution_model_t *model, int pairs);

/* Give a node these ids as its view, or 0 for none, before the first step. This ends selection. */
void dmvad_group_link(dmvad_group_t *group, int node, const uint16_t ids[DMVAD_VIEW]);

/* What a node's classifier was given in one frame, for training. */
typedef struct {
    uint32_t labels[DMVAD_SLOTS]; /* of each slot's track, or 0 */
    uint32_t running;             /* a bit for each slot that has evidence */
    dmvad_evidence_t evidence[DMVAD_SLOTS];
} dmvad_trace_t;

/* Take a frame; node i's record is at `records + i * stride`. It is a dmvad_sound_t, and in a group
 * with arrays a dmvad_phases_t follows. `settled` is for hearing such sounds again: only the
 * talkers on the roster are tracked. The first `traced` nodes write their `traces`. */
void dmvad_group_step(dmvad_group_t *group, const uint8_t *records, ptrdiff_t stride, bool settled,
                      dmvad_trace_t *traces, int traced);

dmvad_entry_t *dmvad_group_entries(dmvad_group_t *group);

/* A live entry's slot at its host, or NULL while it has none. */
const dmvad_slot_t *dmvad_group_slot(dmvad_group_t *group, const dmvad_entry_t *entry);

/* How far a live entry's talker stands above each node's noise, as a level; 0 where unknown.
 * The host is the nearest node, so one that is merely less noisy does not rank above it. */
void dmvad_group_snr(dmvad_group_t *group, const dmvad_entry_t *entry, uint8_t *snr);

/* A live entry's direction from its host, or NULL. */
const dmvad_direction_t *dmvad_group_direction(dmvad_group_t *group, const dmvad_entry_t *entry);

/* For fitting the same-talker score: its terms, if a live entry could be merged into `other`. */
bool dmvad_group_compare(dmvad_group_t *group, const dmvad_entry_t *entry,
                         const dmvad_entry_t *other, int16_t *terms);

/* The roster and what the listeners have learned. `read` changes nothing if it returns false. */
void dmvad_group_write(dmvad_group_t *group, dmvad_writer_t *writer);
bool dmvad_group_read(dmvad_group_t *group, const uint8_t *saved, size_t length);

#endif
