/* A listener: one node's part in the bands method.
 *
 * Its scout listens for speech that has no better node. When such speech belongs to nobody on the
 * roster, the listener enters a new talker and hosts them. It also follows the talkers that its
 * neighbours host, learning their signatures from their decisions, so that it can take one over.
 *
 * A listener holds no pointers into itself, so it may be copied.
 */
#ifndef DMVAD_BANDS_LISTENER_H
#define DMVAD_BANDS_LISTENER_H

#include "bands/agreement.h"
#include "bands/classifier.h"
#include "bands/knob.h"
#include "node/roster.h"

#define DMVAD_FOLLOWED 8 /* talkers, the hosted ones among them */
#define DMVAD_HOSTED 3
#define DMVAD_CANDIDATE_ROW DMVAD_HOSTED
#define DMVAD_TRIAL_FRAMES 40
#define DMVAD_LEARNING_LAG 7 /* frames, by which a neighbour's decisions have arrived */

typedef struct {
    dmvad_memory_t memory;
    int16_t leak_echo[DMVAD_BANDS];
    dmvad_verdict_t verdict;
    uint16_t wavering; /* the mean of 4 p (1 - p), in 65025ths */
} dmvad_tracker_t;

/* What a lost host has made of this node's hold on a talker. */
typedef enum {
    DMVAD_USUAL,
    DMVAD_STAND_IN, /* it hosts them, or would, for want of a better node */
    DMVAD_OUSTED, /* it was their host, and a stand-in has them while it cannot hear or be heard */
    DMVAD_RETURNED, /* it has taken them back after a restart, with a young signature */
} dmvad_standing_t;

typedef struct {
    uint32_t label; /* 0 where free */
    dmvad_signature_t signature;
    uint16_t scout_in_speech, scout_in_silence; /* the scout's mean probability, in 65535ths */
    uint16_t speech_frames;                     /* saturates */
    uint8_t entry;                              /* where the roster had the label last */
    uint8_t orphan_frames;
    uint8_t trial;    /* frames that a new talker must yet speak to prove their signature */
    uint8_t standing; /* a dmvad_standing_t */
} dmvad_followed_t;

typedef struct {
    uint8_t followed; /* an index plus one; 0 where free */
    dmvad_tracker_t tracker;
} dmvad_hosted_t;

/* Speech that the scout heard and no hosted talker accounts for: perhaps somebody new. */
typedef struct {
    dmvad_followed_t voice;
    uint64_t activity; /* as in a roster entry */
    uint16_t credit;   /* grows with confident speech, and drains in silence */
} dmvad_candidate_t;

typedef struct {
    dmvad_classify_t *classify;
    uint16_t id;
    uint16_t neighbours[DMVAD_VIEW]; /* the id that each place in the view was learned for, or 0 */
    uint8_t talkers;                 /* the roster's capacity */
    uint8_t speakers;                /* the user's hint, or 0 */
    uint8_t overheard; /* candidates that were plainly somebody else's talker; saturates */
    uint8_t wariness;  /* points of resemblance, added after entering doubles */
    bool remembers;    /* whom it hosts: it has hosted somebody, or has loaded its state */

    dmvad_knob_t knob;
    dmvad_rhythm_t rhythm;
    dmvad_surroundings_t surroundings;
    dmvad_tracker_t scout;
    uint8_t scout_history[DMVAD_CHANNEL_HISTORY]; /* by frame number */
    dmvad_candidate_t candidate;
    dmvad_followed_t followed[DMVAD_FOLLOWED];
    dmvad_hosted_t hosted[DMVAD_HOSTED];

    /* A row of `talkers` for each hosted talker, then one for the candidate. */
    dmvad_agreement_t agreements[];
} dmvad_listener_t;

/* A frame, as a listener gets it. */
typedef struct {
    uint32_t frame;
    dmvad_view_t view;
    const int8_t *cues;
    dmvad_roster_t *roster;
} dmvad_moment_t;

size_t dmvad_listener_size(int talkers);
void dmvad_listener_init(dmvad_listener_t *listener, dmvad_classify_t *classify, uint16_t id,
                         int talkers, int speakers);

/* Give a place in the view to another node, and forget what was learned about it. */
void dmvad_listener_meet(dmvad_listener_t *listener, int place, uint16_t id);

/* Give a node the place of the one with the least kinship, if its own is clearly more. `seated` is
 * the kinship of each place, and is kept up to date. */
void dmvad_listener_consider(dmvad_listener_t *listener, uint16_t id, int32_t kinship,
                             int32_t *seated);

/* Nodes take turns at the census, so that two seldom enter the same voice at once. */
static inline bool dmvad_listener_has_turn(const dmvad_listener_t *listener, uint32_t frame) {
    return (frame + listener->id) % DMVAD_AGREEMENT_PERIOD == 0;
}

/* Decide for the hosted talkers, learn, and keep the roster true. */
void dmvad_listener_step(dmvad_listener_t *listener, const dmvad_moment_t *moment);

/* After a step: the pulse of the talker in a seat, if one is due. */
bool dmvad_listener_pulse(dmvad_listener_t *listener, int seat, uint32_t frame,
                          const dmvad_roster_t *roster, dmvad_pulse_t *pulse);

/* After the step of `frame`: compare a talker's pulse with the voices that are heard here. */
void dmvad_listener_compare(dmvad_listener_t *listener, uint32_t frame,
                            const dmvad_roster_t *roster, const dmvad_entry_t *talker,
                            const dmvad_pulse_t *pulse);

/* Only decide for the hosted talkers. */
void dmvad_listener_track(dmvad_listener_t *listener, const dmvad_moment_t *moment);

static inline dmvad_agreement_t *dmvad_listener_agreements(dmvad_listener_t *listener, int row) {
    return listener->agreements + row * listener->talkers;
}

static inline void dmvad_listener_forget_agreements(dmvad_listener_t *listener, int row) {
    for (int i = 0; i < listener->talkers; i++)
        dmvad_listener_agreements(listener, row)[i].label = 0;
}

/* The followed talker with this label, or NULL. Label 0 finds a free place. */
static inline dmvad_followed_t *dmvad_listener_followed(dmvad_listener_t *listener,
                                                        uint32_t label) {
    for (int i = 0; i < DMVAD_FOLLOWED; i++)
        if (listener->followed[i].label == label)
            return &listener->followed[i];
    return NULL;
}

static inline bool dmvad_listener_is_host(const dmvad_listener_t *listener) {
    bool any = false;
    for (int i = 0; i < DMVAD_HOSTED; i++)
        any |= listener->hosted[i].followed != 0;
    return any;
}

/* Is a node in the view? Compilers do all places at once. */
static inline bool dmvad_listener_sees(const dmvad_listener_t *listener, uint16_t id) {
    uint16_t matches = 0;
    FOR_VIEW (v)
        matches |= listener->neighbours[v] == id;
    return matches;
}

/* The place in the view that a node has, or -1. */
static inline int dmvad_listener_place(const dmvad_listener_t *listener, uint16_t id) {
    FOR_VIEW (v) {
        if (id && listener->neighbours[v] == id)
            return v;
    }
    return -1;
}

#endif
