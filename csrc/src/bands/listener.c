#include "bands/listener.h"

#include "bands/tracker/tracker.h"

#define COLD_FRAMES 16 /* in which the classifier has never met a signature, as a saved one is */

size_t dmvad_listener_size(int talkers, int slots) {
    return (sizeof(dmvad_listener_t) + dmvad_tracker_size(talkers, slots) + 7) & ~(size_t)7;
}

void dmvad_listener_init(dmvad_listener_t *listener, dmvad_classify_t *classify, uint16_t id,
                         int talkers, int slots, int speakers) {
    dmvad_clear(listener, dmvad_listener_size(talkers, slots));
    listener->classify = classify;
    dmvad_tracker_t *tracker = dmvad_listener_tracker(listener);
    tracker->id = id;
    tracker->talkers = (uint8_t)talkers;
    tracker->slot_count = (uint8_t)slots;
    tracker->speakers = (uint8_t)speakers;
}

void dmvad_listener_meet(dmvad_listener_t *listener, int place, uint16_t id) {
    static const dmvad_profile_t empty;
    dmvad_tracker_t *tracker = dmvad_listener_tracker(listener);
    tracker->neighbours[place] = id;
    listener->calibration.leak[place] = listener->calibration.diffuse[place] = empty;
    listener->calibration.lags[place] = (dmvad_lag_t){{0}, 0};
    for (int i = 0; i < DMVAD_TRACKS; i++)
        tracker->tracks[i].signature.difference[place] = empty;
}

bool dmvad_listener_prepare(dmvad_listener_t *listener, dmvad_scope_t *scope,
                            const dmvad_sound_t *sound) {
    dmvad_tracker_t *tracker = dmvad_listener_tracker(listener);
    if (sound->absent || dmvad_channel_is_muted(scope->view.own)) {
        dmvad_tracker_pause(tracker, scope);
        listener->running = 0;
        return false;
    }
    dmvad_tracker_prepare(tracker, scope);
    if (scope->settled && !dmvad_tracker_is_host(tracker))
        return false;
    dmvad_calibration_learn(&listener->calibration, &scope->view);
    scope->voice = dmvad_recent_embedding(&listener->recent, scope->view.own, DMVAD_LEARNING_LAG);
    return true;
}

void dmvad_listener_classify(dmvad_listener_t *listener, const dmvad_scope_t *scope,
                             const dmvad_sound_t *sound, int run, const dmvad_matches_t *matches,
                             int index, dmvad_answers_t *answers) {
    static const dmvad_signature_t nobody;
    dmvad_evidence_t local, *evidence = scope->evidence ? &scope->evidence[run] : &local;
    dmvad_evidence_weigh(index < 0 ? &nobody : matches->signatures[index], &listener->calibration,
                         &scope->view, sound->voicing, &listener->runs[run].evidence, evidence);
    dmvad_matching_weigh(&listener->recent, matches, index, &scope->view, evidence->of.match);
    listener->classify(scope->model, evidence, &listener->runs[run].memory, answers);
}

/* A slot that starts takes its memory from one that ran, so it need not hear the room anew. */
static void start_runs(dmvad_listener_t *listener) {
    int ran = listener->running, source = 0;
    while (ran && !(ran >> source & 1))
        source++;
    listener->running = 0;
    for (int i = 0; i < DMVAD_SLOTS; i++) {
        if (!dmvad_tracker_runs(dmvad_listener_tracker(listener), i))
            continue;
        if (!(ran >> i & 1) && i != source)
            listener->runs[i] = listener->runs[source];
        listener->running |= (uint8_t)(1 << i);
    }
}

static void gather_signatures(dmvad_tracker_t *tracker, const dmvad_scope_t *scope, bool warm,
                              dmvad_matches_t *matches) {
    uint32_t then = scope->frame - DMVAD_ROSTER_LAG;
    matches->speakers = matches->unplaced = 0;
    for (int i = 0; i < DMVAD_TRACKS; i++) {
        dmvad_talker_track_t *track = &tracker->tracks[i];
        const dmvad_entry_t *entry = warm ? dmvad_track_entry(track, scope->roster) : NULL;
        matches->signatures[i] = entry ? &track->signature : NULL;
        if (entry && dmvad_profile_is_usable(&track->signature.level))
            matches->speakers += dmvad_entry_speaks(entry, then);
    }
    int all = 0;
    for (int i = 0; i < scope->roster->capacity; i++) {
        const dmvad_entry_t *entry = &scope->roster->entries[i];
        all += dmvad_entry_is_live(entry) && dmvad_entry_speaks(entry, then);
    }
    matches->unplaced = (uint8_t)(all - matches->speakers);
}

void dmvad_listener_step(dmvad_listener_t *listener, dmvad_scope_t *scope,
                         const dmvad_sound_t *sound) {
    if (!dmvad_listener_prepare(listener, scope, sound))
        return;
    dmvad_tracker_t *tracker = dmvad_listener_tracker(listener);
    bool warm = scope->view.own->age >= COLD_FRAMES;
    dmvad_matches_t matches;
    gather_signatures(tracker, scope, warm, &matches);
    dmvad_matching_push(&listener->recent, &scope->model->voice, &scope->view, sound, &matches);
    start_runs(listener);
    dmvad_answers_t answers[DMVAD_SLOTS];
    for (int i = 0; i < DMVAD_SLOTS; i++) {
        int index = tracker->slots[i].track - 1;
        if (listener->running >> i & 1)
            dmvad_listener_classify(listener, scope, sound, i, &matches,
                                    index >= 0 && matches.signatures[index] ? index : -1,
                                    &answers[i]);
    }
    dmvad_tracker_step(tracker, scope, answers);
}
