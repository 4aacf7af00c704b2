/* The tracker's state: the talkers that one node knows, and those that it runs the classifier for.
 *
 * A node has a track for each talker that it hosts, and follows those that its neighbours host, so
 * that it can take one over. Each hosted track has a slot, which is a run of the classifier. A node
 * that hosts nobody has one slot too, for the track that it hears best, or for none.
 *
 * It holds no pointers into itself, so it may be copied.
 */
#ifndef DMVAD_BANDS_TRACKS_H
#define DMVAD_BANDS_TRACKS_H

#include "bands/features/direction.h"
#include "bands/tracker/same_talker.h"
#include "node/roster.h"

#define DMVAD_TRACKS DMVAD_SIGNATURES
#define DMVAD_SLOTS 3
#define DMVAD_ARRAY_SLOTS (DMVAD_TRACKS - 1) /* an array tells more apart, and at less cost */
#define DMVAD_CONFIRMED_QUALITY 32 /* a tentative talker's is less, so every node can tell */

typedef struct {
    uint32_t label; /* 0 where free */
    dmvad_signature_t signature;
    dmvad_direction_t direction;              /* at an array */
    uint16_t near_in_speech, near_in_silence; /* the mean of the `near` answer, in 65535ths */
    uint16_t speech_frames;                   /* saturates, as do the next three */
    uint8_t sure_frames, hosted_frames;       /* of speech that this node has reported */
    uint8_t orphan_frames;                    /* while waiting to adopt, and kept after adoption */
    uint8_t entry;                            /* where the roster had the label last */
    bool confirmed;
} dmvad_talker_track_t;

typedef struct {
    uint8_t track; /* an index plus one; 0 for none */
    bool hosted;
    uint8_t probability[DMVAD_LOOK_AHEADS]; /* that the track's talker speaks */
    bool spoke, teaches; /* in the frame DMVAD_LEARNING_LAG back: at all, and surely */
} dmvad_slot_t;

typedef struct {
    uint16_t id;
    uint16_t neighbours[DMVAD_VIEW]; /* the id that each place in the view was learned for, or 0 */
    uint8_t talkers;                 /* the roster's capacity */
    uint8_t speakers;                /* the user's hint, or 0 */
    uint8_t near;                    /* that answer, DMVAD_LEARNING_LAG frames back */
    uint8_t waiting;                 /* frames of speech for which nobody has been reported */
    uint8_t unreported;              /* rises with near speech that its host does not report */
    uint16_t novelty;                /* rises with speech that fits no track */
    uint8_t caution;                 /* rises when a talker of this node turns out to be a double */
    uint8_t slot_count;
    dmvad_slot_t slots[DMVAD_ARRAY_SLOTS];
    dmvad_talker_track_t tracks[DMVAD_TRACKS];
    dmvad_coactivity_t coactivity[]; /* a row of `talkers` for each slot */
} dmvad_tracker_t;

#define FOR_TRACKS(x, tracker)                                                                     \
    for (dmvad_talker_track_t *x = (tracker)->tracks; x < (tracker)->tracks + DMVAD_TRACKS; x++)
#define FOR_SLOTS(x, tracker)                                                                      \
    for (dmvad_slot_t *x = (tracker)->slots, *end = x + (tracker)->slot_count; x < end; x++)

/* A frame, as the tracker gets it. */
typedef struct {
    uint32_t frame;
    dmvad_view_t view;
    dmvad_roster_t *roster;
    const dmvad_model_t *model;
    bool settled;                   /* the roster is given: nobody is born or merged */
    const dmvad_embedding_t *voice; /* of the frame DMVAD_LEARNING_LAG back */
    dmvad_evidence_t *evidence;     /* NULL, or where training wants that of each slot */
} dmvad_scope_t;

/* A quality of 0 is that of a confirmed talker whose host cannot hear. */
static inline bool dmvad_entry_is_confirmed(const dmvad_entry_t *entry) {
    return !entry->quality || entry->quality >= DMVAD_CONFIRMED_QUALITY;
}

static inline bool dmvad_entry_needs_host(const dmvad_entry_t *entry) {
    return entry->orphan || !entry->quality;
}

size_t dmvad_tracker_size(int talkers, int slots);

/* The track with this label, or NULL. Label 0 finds a free one. */
dmvad_talker_track_t *dmvad_tracks_find(dmvad_tracker_t *tracker, uint32_t label);

/* The track's entry, or NULL if there is no track or its talker has left the roster. */
dmvad_entry_t *dmvad_track_entry(dmvad_talker_track_t *track, const dmvad_roster_t *roster);

/* The slot that a track has, or NULL. */
dmvad_slot_t *dmvad_track_slot(dmvad_tracker_t *tracker, const dmvad_talker_track_t *track);

static inline bool dmvad_track_is_hosted(dmvad_tracker_t *tracker,
                                         const dmvad_talker_track_t *track) {
    const dmvad_slot_t *slot = dmvad_track_slot(tracker, track);
    return slot && slot->hosted;
}

/* By how much likelier this is the nearest node when the talker speaks, in 255ths. */
static inline int dmvad_track_nearness(const dmvad_talker_track_t *track) {
    return dmvad_max(track->near_in_speech - track->near_in_silence, 0) >> 8;
}

/* How good a host this node is for the talker: mostly the nearness, and then the SNR. */
uint8_t dmvad_track_quality(const dmvad_talker_track_t *track, const dmvad_channel_t *own);

static inline dmvad_talker_track_t *dmvad_slot_track(dmvad_tracker_t *tracker,
                                                     const dmvad_slot_t *slot) {
    return slot->track ? &tracker->tracks[slot->track - 1] : NULL;
}

static inline dmvad_coactivity_t *dmvad_slot_coactivity(dmvad_tracker_t *tracker,
                                                        const dmvad_slot_t *slot) {
    return tracker->coactivity + (slot - tracker->slots) * tracker->talkers;
}

static inline bool dmvad_tracker_is_array(const dmvad_tracker_t *tracker) {
    return tracker->slot_count == DMVAD_ARRAY_SLOTS;
}

static inline bool dmvad_tracker_is_host(const dmvad_tracker_t *tracker) {
    bool any = false;
    for (int i = 0; i < tracker->slot_count; i++)
        any |= tracker->slots[i].hosted;
    return any;
}

/* Does the classifier run for this slot? */
static inline bool dmvad_tracker_runs(const dmvad_tracker_t *tracker, int slot) {
    return tracker->slots[slot].hosted || (slot == 0 && !dmvad_tracker_is_host(tracker));
}

/* The place in the view that a node has, or -1. */
static inline int dmvad_tracker_place(const dmvad_tracker_t *tracker, uint16_t id) {
    FOR_VIEW (v) {
        if (id && tracker->neighbours[v] == id)
            return v;
    }
    return -1;
}

#endif
