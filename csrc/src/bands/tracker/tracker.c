#include "bands/tracker/tracker.h"

#include "bands/tracker/hosting.h"
#include "bands/tracker/thresholds.h"
#include "dsp/integer.h"

#define EVEN 128         /* a probability of one half */
#define MEMORY_SHIFT 8   /* a track's means forget over 256 frames */
#define FOLLOWED_SHIFT 6 /* and a followed one starts slowly, as it may be heard with another */

static dmvad_entry_t *entry_of(dmvad_tracker_t *tracker, const dmvad_slot_t *slot,
                               const dmvad_scope_t *scope) {
    return dmvad_track_entry(dmvad_slot_track(tracker, slot), scope->roster);
}

void dmvad_tracker_prepare(dmvad_tracker_t *tracker, const dmvad_scope_t *scope) {
    dmvad_hosting_follow_roster(tracker, scope);
    /* Nodes take turns, so that two seldom claim one talker at once. */
    if ((scope->frame + tracker->id) % DMVAD_REVIEW_PERIOD == 0)
        dmvad_hosting_review(tracker, scope);
}

typedef struct {
    bool here, elsewhere;
} reported_t;

static reported_t reported_at(const dmvad_tracker_t *tracker, const dmvad_roster_t *roster,
                              uint32_t frame) {
    reported_t reported = {false, false};
    for (int i = 0; i < roster->capacity && !reported.elsewhere; i++) {
        const dmvad_entry_t *entry = &roster->entries[i];
        if (dmvad_entry_is_live(entry) && dmvad_entry_speaks(entry, frame))
            *(entry->host == tracker->id ? &reported.here : &reported.elsewhere) = true;
    }
    return reported;
}

/* The probability that this node should report speech, whoever's it is.
 *
 * It is near speech of this node's talker or of a new one. Between nodes that are about equally
 * near, none is sure. So while nobody is reported a bid is added again and again, and the node that
 * fits best is the first to speak up. It keeps that lead until the speech ends or another reports.
 */
static int own_speech(const dmvad_answer_t *answer, bool hosted, reported_t reported, int waiting) {
    int fit = hosted * answer->talker + dmvad_min(answer->novel, answer->near);
    int own = dmvad_min(answer->near, fit), bid = (answer->near + 3 * fit) / 4;
    if (reported.elsewhere)
        return dmvad_max(own - DMVAD_OVERLAP_PENALTY, 0);
    int halves = reported.here ? dmvad_max(waiting - 2, 0) : waiting;
    return dmvad_min(answer->any, own + (own * reported.here + bid * halves) / 2);
}

static void count_waiting(dmvad_tracker_t *tracker, const dmvad_scope_t *scope, int any,
                          reported_t reported) {
    int change = reported.elsewhere ? DMVAD_WAITING_IN_OVERLAP
                 : any < EVEN       ? DMVAD_WAITING_IN_PAUSE
                                    : !reported.here;
    int snr = scope->view.own->mean_peak - scope->view.own->mean_noise;
    int most = snr > DMVAD_QUIET_SNR ? DMVAD_MAX_WAITING : DMVAD_NOISY_WAITING;
    tracker->waiting = (uint8_t)dmvad_clamp(tracker->waiting + change, 0, most);
}

/* At a node that hosts nobody: is this the speech of somebody new? It is not if the followed
 * talker explains it, unless their host keeps missing it. */
static bool is_new_talker(dmvad_tracker_t *tracker, const dmvad_scope_t *scope, int speech,
                          const dmvad_answer_t *answer) {
    const dmvad_slot_t *slot = tracker->slots;
    const dmvad_talker_track_t *track = dmvad_slot_track(tracker, slot);
    const dmvad_entry_t *entry = entry_of(tracker, slot, scope);
    int margin = slot->probability[DMVAD_SHORT] >= EVEN ? DMVAD_FITTING_MARGIN : DMVAD_MARGIN;
    bool explained = entry && dmvad_profile_is_usable(&track->signature.level) &&
                     answer->near < dmvad_track_nearness(track) + margin;
    bool reported = explained && dmvad_entry_history(entry, scope->frame - DMVAD_SHORT_LAG) & 0xf;
    /* If the followed talker is the wrong one, their signature fits and nothing sounds new. */
    bool heard = dmvad_max(speech, explained * answer->near) >= DMVAD_SPEECH_START;
    int change = reported ? -1 : 2 * heard;
    tracker->unreported = (uint8_t)dmvad_clamp(tracker->unreported + change, 0, UINT8_MAX);
    return change > 0 && (!explained || tracker->unreported >= 2 * DMVAD_MAX_UNREPORTED);
}

/* Has somebody spoken for a while who fits no track? The nearest node is the first to say so. */
static bool is_novel(dmvad_tracker_t *tracker, const dmvad_scope_t *scope, const dmvad_slot_t *best,
                     const dmvad_answer_t *answer) {
    /* An array knows a newcomer by their direction, and a newborn talker still sounds new. */
    const dmvad_entry_t *entry = best->hosted ? entry_of(tracker, best, scope) : NULL;
    if (dmvad_tracker_is_array(tracker) ||
        (entry && scope->frame - entry->born < DMVAD_NEWBORN_FRAMES))
        return false;
    int change = answer->novel - DMVAD_NOVELTY_DRIFT - tracker->caution;
    change += change > 0 ? answer->near / 4 : 0;
    tracker->novelty = (uint16_t)dmvad_clamp(tracker->novelty + change, 0, 2 * DMVAD_NOVELTY);
    return tracker->novelty > DMVAD_NOVELTY;
}

/* Set every slot's probability at one look-ahead. Returns the slot whose signature fits best. */
static dmvad_slot_t *take_answers(dmvad_tracker_t *tracker, const dmvad_answers_t *answers,
                                  int look_ahead) {
    dmvad_slot_t *best = NULL;
    for (int i = 0; i < tracker->slot_count; i++) {
        dmvad_slot_t *slot = &tracker->slots[i];
        slot->probability[look_ahead] = 0;
        if (!dmvad_tracker_runs(tracker, i))
            continue;
        const dmvad_answer_t *answer = &answers[i].at[look_ahead];
        /* A talker who is usually near this node hardly speaks unless somebody near it does. */
        int nearness = slot->hosted ? dmvad_track_nearness(dmvad_slot_track(tracker, slot)) : 0;
        int doubt = dmvad_max(answer->talker - answer->near, 0) * nearness * DMVAD_DOUBT >> 16;
        slot->probability[look_ahead] = (uint8_t)(answer->talker - doubt);
        if (!best || slot->probability[look_ahead] > best->probability[look_ahead])
            best = slot;
    }
    /* Levels alone tell little apart at one node, so two of its talkers seldom speak at once. */
    FOR_SLOTS (slot, tracker) {
        uint8_t *probability = &slot->probability[look_ahead];
        if (*probability && slot != best && !dmvad_tracker_is_array(tracker))
            *probability = (uint8_t)dmvad_max(*probability - DMVAD_SHARING_PENALTY, 0);
    }
    return best;
}

static void raise_to(dmvad_slot_t *slot, int look_ahead, int probability) {
    if (slot->hosted && probability > slot->probability[look_ahead])
        slot->probability[look_ahead] = (uint8_t)probability;
}

/* Sure frames count up for speech that is surely near, and down for what is reported but is not. */
static void count_frame(dmvad_talker_track_t *track, int near, bool speaks) {
    if (track->sure_frames >= DMVAD_ESTABLISHED_FRAMES)
        return;
    if (near >= DMVAD_CONFIRMING)
        track->sure_frames++;
    else if (track->sure_frames && speaks && near < EVEN)
        track->sure_frames--;
    if (speaks && track->hosted_frames < UINT8_MAX)
        track->hosted_frames++;
}

/* A stranger at the same node is reported under the talker's label until they have one of their
 * own, and must not be learned meanwhile. */
static bool fits(const dmvad_talker_track_t *track, const dmvad_answer_t *answer) {
    return track->signature.level.cells <= DMVAD_YOUNG_CELLS ||
           (answer->talker >= DMVAD_TEACHING_TALKER && answer->novel <= DMVAD_TEACHING_NOVEL);
}

static void look_back(dmvad_tracker_t *tracker, const dmvad_scope_t *scope,
                      const dmvad_answers_t *answers) {
    dmvad_slot_t *best = take_answers(tracker, answers, DMVAD_LONG);
    const dmvad_answer_t *answer = &answers[best - tracker->slots].at[DMVAD_LONG];
    reported_t reported = reported_at(tracker, scope->roster, scope->frame - DMVAD_LONG_LAG);
    /* Looking further ahead, the answers are surer and a short wait says nothing. */
    int speech = own_speech(answer, best->hosted, reported,
                            dmvad_max(tracker->waiting - DMVAD_NOISY_WAITING, 0));
    raise_to(best, DMVAD_LONG, speech);
    tracker->near = answer->near;
    for (int i = 0; i < tracker->slot_count; i++) {
        dmvad_slot_t *slot = &tracker->slots[i];
        slot->spoke = slot->probability[DMVAD_LONG] >= EVEN;
        slot->teaches = slot->track && slot->probability[DMVAD_LONG] >= DMVAD_TEACHING &&
                        fits(dmvad_slot_track(tracker, slot), &answers[i].at[DMVAD_LONG]);
    }
    if (best->hosted)
        count_frame(dmvad_slot_track(tracker, best), answer->near, best->spoke);
}

static void decide(dmvad_tracker_t *tracker, const dmvad_scope_t *scope,
                   const dmvad_answers_t *answers) {
    uint32_t frame = scope->frame - DMVAD_SHORT_LAG;
    dmvad_slot_t *best = take_answers(tracker, answers, DMVAD_SHORT);
    const dmvad_answer_t *answer = &answers[best - tracker->slots].at[DMVAD_SHORT];
    reported_t reported = reported_at(tracker, scope->roster, frame);
    int speech = own_speech(answer, best->hosted, reported, tracker->waiting);
    count_waiting(tracker, scope, answer->any, reported);
    bool novel = is_novel(tracker, scope, best, answer);
    if (novel || (!best->hosted && is_new_talker(tracker, scope, speech, answer))) {
        const dmvad_talker_track_t *born = dmvad_hosting_give_birth(tracker, scope);
        if (born)
            best = dmvad_track_slot(tracker, born);
        if (born && novel)
            speech = dmvad_max(speech, answer->novel);
    }
    raise_to(best, DMVAD_SHORT, speech);

    FOR_SLOTS (slot, tracker) {
        dmvad_entry_t *entry = slot->hosted ? entry_of(tracker, slot, scope) : NULL;
        if (!entry)
            continue;
        int threshold = entry->activity & 1 ? DMVAD_SPEECH_STOP : DMVAD_SPEECH_START;
        uint8_t probability =
            scope->view.own->age > DMVAD_SHORT_LAG ? slot->probability[DMVAD_SHORT] : 0;
        dmvad_entry_decide(entry, frame, probability >= threshold, probability);
    }
}

static void average(uint16_t *mean, int probability, int shift) {
    *mean = (uint16_t)(*mean + ((probability * 257 - *mean) >> shift));
}

/* The bands to learn a speaking talker's signature from. */
static unsigned teaching_bands(dmvad_tracker_t *tracker, const dmvad_talker_track_t *track,
                               const dmvad_entry_t *entry, const dmvad_scope_t *scope) {
    const dmvad_slot_t *slot = dmvad_track_slot(tracker, track);
    if (slot && slot->teaches)
        return UINT16_MAX;
    if (tracker->near > dmvad_track_nearness(track) + DMVAD_MARGIN)
        return 0;
    /* An onset here and at the host alike is most likely the talker's. */
    int place = dmvad_tracker_place(tracker, entry->host);
    const dmvad_channel_t *host = place < 0 ? NULL : scope->view.neighbours[place];
    return host ? dmvad_channel_onsets(host, DMVAD_LEARNING_LAG - scope->view.lags[place]) : 0;
}

static void learn(dmvad_tracker_t *tracker, const dmvad_scope_t *scope) {
    int own_speakers = 0;
    for (int i = 0; i < tracker->slot_count; i++)
        own_speakers += tracker->slots[i].hosted && tracker->slots[i].spoke;
    int speakers = 0;
    dmvad_talker_track_t *speaker = NULL;
    FOR_TRACKS (track, tracker) {
        const dmvad_entry_t *entry = dmvad_track_entry(track, scope->roster);
        if (!entry || dmvad_entry_needs_host(entry))
            continue;
        bool speaks = dmvad_entry_speaks(entry, scope->frame - DMVAD_LEARNING_LAG);
        speakers += speaks;
        speaker = speaks ? track : speaker;
        /* While another of this node's talkers speaks, what is heard here is mostly them. But an
         * array's talkers may never speak alone, and it tells them apart by direction. */
        bool own = entry->host == tracker->id && speaks;
        if (own_speakers > own && !(own && dmvad_tracker_is_array(tracker)))
            continue;
        if (!speaks) {
            average(&track->near_in_silence, tracker->near, MEMORY_SHIFT);
            continue;
        }
        int shift = dmvad_min(dmvad_bit_length(track->speech_frames), MEMORY_SHIFT);
        if (entry->host != tracker->id)
            shift = dmvad_max(shift, FOLLOWED_SHIFT);
        average(&track->near_in_speech, tracker->near, shift);
        track->speech_frames = (uint16_t)dmvad_min(track->speech_frames + 1, UINT16_MAX);
        dmvad_signature_learn(&track->signature, &scope->view,
                              teaching_bands(tracker, track, entry, scope));
    }
    if (speakers == 1)
        dmvad_voice_learn(&speaker->signature.voice, scope->voice);
}

void dmvad_tracker_step(dmvad_tracker_t *tracker, const dmvad_scope_t *scope,
                        const dmvad_answers_t *answers) {
    learn(tracker, scope);
    look_back(tracker, scope, answers);
    decide(tracker, scope, answers);
}

void dmvad_tracker_pause(dmvad_tracker_t *tracker, const dmvad_scope_t *scope) {
    for (int i = 0; i < scope->roster->capacity; i++) {
        dmvad_entry_t *entry = &scope->roster->entries[i];
        if (dmvad_entry_is_live(entry) && entry->host == tracker->id) {
            dmvad_entry_decide(entry, scope->frame - DMVAD_SHORT_LAG, false, 0);
            entry->quality = 0;
        }
    }
    for (int i = 0; i < tracker->slot_count; i++)
        tracker->slots[i] = (dmvad_slot_t){0};
}
