#include "bands/listener.h"

#include "bands/census.h"
#include "bands/hosting.h"
#include "dsp/integer.h"

/* Probabilities, in 255ths, at which speech starts and stops. */
#define TALKER_START 150
#define TALKER_STOP 115
#define SCOUT_START 160
#define SCOUT_STOP 125

/* A tracker that is often unsure lets in other voices, so its thresholds rise. In 255ths. */
#define USUAL_WAVERING 25
#define MOST_CAUTION 40

#define CONFIDENT 176 /* from here up, the scout's speech earns a candidate credit */
#define THEN                                                                                       \
    (1u << (DMVAD_LEARNING_LAG - DMVAD_PROMPT_LAG)) /* in an activity: the frame learned from */
#define DRAIN_FRAMES                                                                               \
    4 /* of silence cost a credit: slowly, for people who say a word now and then */
#define MOST_CREDIT (200 * DMVAD_CREDIT_PER_FRAME)

size_t dmvad_listener_size(int talkers) {
    size_t size =
        sizeof(dmvad_listener_t) + (DMVAD_HOSTED + 1) * (size_t)talkers * sizeof(dmvad_agreement_t);
    return (size + 7) & ~(size_t)7;
}

void dmvad_listener_init(dmvad_listener_t *listener, dmvad_classify_t *classify, uint16_t id,
                         int talkers, int speakers) {
    dmvad_clear(listener, dmvad_listener_size(talkers));
    listener->classify = classify;
    listener->id = id;
    listener->talkers = (uint8_t)talkers;
    listener->speakers = (uint8_t)speakers;
}

void dmvad_listener_meet(dmvad_listener_t *listener, int place, uint16_t id) {
    static const dmvad_profile_t empty;
    listener->neighbours[place] = id;
    listener->candidate.credit /= 2; /* the newcomer may well explain what the scout has heard */
    listener->surroundings.leak[place] = empty;
    listener->surroundings.nearest.advantage[place] = empty;
    listener->candidate.voice.signature.advantage[place] = empty;
    for (int i = 0; i < DMVAD_FOLLOWED; i++)
        listener->followed[i].signature.advantage[place] = empty;
}

void dmvad_listener_consider(dmvad_listener_t *listener, uint16_t id, int32_t kinship,
                             int32_t *seated) {
    int least = 0;
    FOR_VIEW (v)
        least = seated[v] < seated[least] ? v : least;
    if (kinship - kinship / 5 <= dmvad_max(seated[least], 0) || id == listener->id ||
        dmvad_listener_place(listener, id) >= 0)
        return;
    dmvad_listener_meet(listener, least, id);
    seated[least] = kinship;
}

/* Returns the probability of speech. */
static int run(const dmvad_listener_t *listener, const dmvad_moment_t *moment,
               const dmvad_network_t *network, const dmvad_signature_t *signature,
               dmvad_tracker_t *tracker) {
    dmvad_evidence_t evidence;
    dmvad_evidence_weigh(signature, &listener->surroundings, &moment->view, moment->cues,
                         tracker->leak_echo, &evidence);
    tracker->verdict = listener->classify(network, &evidence, &tracker->memory);
    return tracker->verdict.prompt;
}

static bool decide(dmvad_tracker_t *tracker, int probability, bool spoke) {
    int wavering = 4 * probability * (255 - probability);
    tracker->wavering = (uint16_t)(tracker->wavering + ((wavering - tracker->wavering) >> 8));
    int caution = dmvad_clamp((tracker->wavering >> 8) - USUAL_WAVERING, 0, MOST_CAUTION);
    return probability >= (spoke ? TALKER_STOP : TALKER_START) + caution;
}

/* Beside a dead microphone every sound seems near, so only neighbours that hear the room count. */
static dmvad_moment_t without_the_deaf(dmvad_moment_t moment) {
    FOR_VIEW (v) {
        if (moment.view.neighbours[v] && !moment.view.neighbours[v]->alert_frames)
            moment.view.neighbours[v] = NULL;
    }
    return moment;
}

static unsigned past_onsets(const dmvad_channel_t *channel) {
    return channel ? channel->onsets[dmvad_channel_row(channel, DMVAD_LEARNING_LAG)] : 0;
}

static int scout_then(const dmvad_listener_t *listener, uint32_t frame) {
    return listener->scout_history[(frame - DMVAD_LEARNING_LAG) % DMVAD_CHANNEL_HISTORY];
}

/* Returns the hosted talkers' activity, joined. */
static uint64_t track(dmvad_listener_t *listener, const dmvad_moment_t *moment) {
    uint64_t joined = 0;
    dmvad_surroundings_learn(&listener->surroundings, &moment->view);
    for (int seat = 0; seat < DMVAD_HOSTED; seat++) {
        dmvad_entry_t *entry = dmvad_hosted_entry(listener, seat, moment->roster);
        if (!entry)
            continue;
        dmvad_tracker_t *tracker = &listener->hosted[seat].tracker;
        const dmvad_signature_t *signature = &dmvad_hosted_talker(listener, seat)->signature;
        int probability = run(listener, moment, &dmvad_talker_network, signature, tracker);
        dmvad_entry_decide(entry, moment->frame - DMVAD_PROMPT_LAG,
                           decide(tracker, probability, entry->activity & 1), (uint8_t)probability);
        joined |= entry->activity;
    }
    return joined;
}

void dmvad_listener_track(dmvad_listener_t *listener, const dmvad_moment_t *whole) {
    dmvad_moment_t moment = without_the_deaf(*whole);
    track(listener, &moment);
}

/* A stand-in confuses its talker with others, and would drift towards a nearer one. */
static bool may_learn(const dmvad_followed_t *talker, const dmvad_moment_t *moment) {
    for (int i = 0; talker->standing == DMVAD_STAND_IN && i < moment->roster->capacity; i++) {
        const dmvad_entry_t *other = &moment->roster->entries[i];
        if (dmvad_entry_is_live(other) && other->label != talker->label &&
            dmvad_entry_speaks(other, moment->frame - DMVAD_LEARNING_LAG))
            return false;
    }
    return true;
}

/* A signature that learned from its own mistakes would make more of them. So the scout must agree
 * as it usually does, and two talkers at once teach nothing about either. */
static void refine(dmvad_listener_t *listener, const dmvad_moment_t *moment) {
    dmvad_followed_t *talker = NULL;
    int speaking = 0;
    for (int seat = 0; seat < DMVAD_HOSTED; seat++) {
        const dmvad_entry_t *entry = dmvad_hosted_entry(listener, seat, moment->roster);
        if (entry && entry->activity & THEN) {
            talker = dmvad_hosted_talker(listener, seat);
            speaking++;
        }
    }
    if (speaking == 1 && !listener->knob.suspicion && may_learn(talker, moment) &&
        scout_then(listener, moment->frame) * 257 >= talker->scout_in_speech * 7 / 10)
        dmvad_signature_learn(&talker->signature, &moment->view, DMVAD_LEARNING_LAG,
                              past_onsets(moment->view.own));
}

static void average(uint16_t *mean, int probability, int shift) {
    *mean = (uint16_t)(*mean + ((probability * 257 - *mean) >> shift));
}

static void note_speech(dmvad_followed_t *followed, int scout_probability) {
    int shift = dmvad_min(dmvad_bit_length(followed->speech_frames), 8);
    average(&followed->scout_in_speech, scout_probability, shift);
    followed->speech_frames = (uint16_t)dmvad_min(followed->speech_frames + 1, UINT16_MAX);
    if (followed->trial)
        followed->trial--;
}

static void scout(dmvad_listener_t *listener, const dmvad_moment_t *moment, uint64_t hosted) {
    dmvad_candidate_t *candidate = &listener->candidate;
    int probability = run(listener, moment, &dmvad_scout_network, &listener->surroundings.nearest,
                          &listener->scout);
    listener->scout_history[(moment->frame - DMVAD_PROMPT_LAG) % DMVAD_CHANNEL_HISTORY] =
        (uint8_t)probability;

    bool speech =
        probability >= (candidate->activity & 1 ? SCOUT_STOP : SCOUT_START) && !(hosted & 0xff);
    candidate->activity = candidate->activity << 1 | speech;
    if (speech)
        note_speech(&candidate->voice, probability);
    int surplus = dmvad_max(probability - CONFIDENT, 0);
    int gain = speech ? surplus * surplus * 14 >> 12 : -(moment->frame % DRAIN_FRAMES == 0);
    candidate->credit = (uint16_t)dmvad_clamp(candidate->credit + gain, 0, MOST_CREDIT);
    if (scout_then(listener, moment->frame) >= CONFIDENT && candidate->activity & THEN)
        dmvad_signature_learn(&candidate->voice.signature, &moment->view, DMVAD_LEARNING_LAG,
                              past_onsets(moment->view.own));
}

static void follow(dmvad_listener_t *listener, const dmvad_moment_t *moment, uint64_t hosted) {
    uint32_t then = moment->frame - DMVAD_LEARNING_LAG;
    int probability = scout_then(listener, moment->frame);
    for (int i = 0; i < DMVAD_FOLLOWED; i++) {
        dmvad_followed_t *followed = &listener->followed[i];
        const dmvad_entry_t *entry = dmvad_followed_entry(followed, moment->roster);
        if (!entry || entry->orphan || followed->standing == DMVAD_OUSTED)
            continue;
        bool remote = entry->host != listener->id;
        if (remote && hosted & THEN) /* what is heard here is then this node's own talker */
            continue;
        if (!dmvad_entry_speaks(entry, then)) {
            average(&followed->scout_in_silence, probability, 8);
            continue;
        }
        note_speech(followed, probability);

        /* An onset here and at the host alike is most likely the talker's. */
        int place = remote ? dmvad_listener_place(listener, entry->host) : -1;
        if (place >= 0 && may_learn(followed, moment))
            dmvad_signature_learn(&followed->signature, &moment->view, DMVAD_LEARNING_LAG,
                                  past_onsets(moment->view.own) &
                                      past_onsets(moment->view.neighbours[place]));
    }
}

void dmvad_listener_step(dmvad_listener_t *listener, const dmvad_moment_t *whole) {
    const dmvad_moment_t heard = without_the_deaf(*whole), *moment = &heard;
    const dmvad_channel_t *own = moment->view.own;
    dmvad_rhythm_push(&listener->rhythm, own->onsets[own->newest]);
    uint64_t hosted = track(listener, moment);
    refine(listener, moment);
    scout(listener, moment, hosted);
    follow(listener, moment, hosted);
    if (!dmvad_listener_has_turn(listener, moment->frame))
        return;
    dmvad_knob_watch(&listener->knob, &whole->view,
                     dmvad_signature_clarity(&listener->surroundings.nearest, own));
    dmvad_hosting_review(listener, moment);
    dmvad_census_take(listener, moment);
}
