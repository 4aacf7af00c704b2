/* A listener: one node's part in the bands method. It runs the stages in turn.
 *
 *     channels -> evidence -> classifier -> tracker -> roster
 *                     ^------ signatures ------+
 *
 * It holds no pointers into itself, so it may be copied.
 */
#ifndef DMVAD_BANDS_LISTENER_H
#define DMVAD_BANDS_LISTENER_H

#include "bands/model/classifier.h"
#include "bands/tracker/tracks.h"

#define DMVAD_ROSTER_LAG 6 /* frames, by which a neighbour's decisions have arrived */

/* What the classifier remembers for a slot. */
typedef struct {
    dmvad_memory_t memory;
    dmvad_evidence_memory_t evidence;
} dmvad_run_t;

typedef struct {
    dmvad_classify_t *classify;
    dmvad_calibration_t calibration;
    dmvad_recent_t recent;
    dmvad_run_t runs[DMVAD_SLOTS];
    uint8_t running; /* a bit for each slot that ran last */
    uint64_t rest[]; /* the tracker */
} dmvad_listener_t;

size_t dmvad_listener_size(int talkers, int slots);
void dmvad_listener_init(dmvad_listener_t *listener, dmvad_classify_t *classify, uint16_t id,
                         int talkers, int slots, int speakers);

static inline dmvad_tracker_t *dmvad_listener_tracker(const dmvad_listener_t *listener) {
    return (dmvad_tracker_t *)(uintptr_t)listener->rest;
}

/* Give a place in the view to another node, and forget what was learned about it. */
void dmvad_listener_meet(dmvad_listener_t *listener, int place, uint16_t id);

/* Take a frame. The view's channels have taken it already. */
void dmvad_listener_step(dmvad_listener_t *listener, dmvad_scope_t *scope,
                         const dmvad_sound_t *sound);

/* The first parts of a step, for an array. `prepare` returns false if the step ends with it. */
bool dmvad_listener_prepare(dmvad_listener_t *listener, dmvad_scope_t *scope,
                            const dmvad_sound_t *sound);
/* For the signature at `index` of the matches, or with -1 for an empty one. */
void dmvad_listener_classify(dmvad_listener_t *listener, const dmvad_scope_t *scope,
                             const dmvad_sound_t *sound, int run, const dmvad_matches_t *matches,
                             int index, dmvad_answers_t *answers);

#endif
