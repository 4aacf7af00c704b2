#include "bands/member.h"

#include "bands/candidates.h"
#include "bands/saved.h"
#include "bands/sound_gate.h"
#include "bands/tracker/tracker.h"
#include "dsp/target.h"

/* In frames. */
#define WAITING DMVAD_MEMBER_WAITING
#define ONSET_LAG 8 /* a share has the onsets of this long ago, which every node has by then */
#define ONSET_MEMORY 32
#define LOST_FRAMES 16   /* without a packet, until a neighbour leaves the view */
#define ASLEEP_FRAMES 44 /* the same for one that may be asleep */

/* Which frames have come ahead of their decision. Frame n is kept at n % WAITING. */
typedef struct {
    uint32_t frames[WAITING];
    uint8_t filled; /* a bit each */
} inbox_t;

/* The node at one place of the view. */
typedef struct {
    inbox_t inbox;
    uint8_t bands[WAITING][DMVAD_BANDS];
    dmvad_channel_t channel;
    uint32_t newest; /* the frame that it was last heard in */
    uint16_t id;     /* 0 until it is heard */
    bool quiet;
} peer_t;

typedef struct {
    uint8_t microphones, places;
    dmvad_sound_gate_t gate;
    dmvad_voicing_t voicing;
    inbox_t inbox;
    dmvad_sound_t sounds[WAITING];
    dmvad_channel_t own;
    uint16_t onsets[ONSET_MEMORY]; /* by frame */
    dmvad_candidates_t candidates;
    uint64_t rest[]; /* a peer for each place, then the listener */
} member_t;

static size_t peer_words(int places) {
    return ((size_t)places * sizeof(peer_t) + 7) / 8;
}

static peer_t *peers_of(const member_t *member) {
    return (peer_t *)(uintptr_t)member->rest;
}

static dmvad_listener_t *listener_of(const member_t *member) {
    return (dmvad_listener_t *)(uintptr_t)(member->rest + peer_words(member->places));
}

static const uint16_t *view_ids(const member_t *member) {
    return dmvad_listener_tracker(listener_of(member))->neighbours;
}

dmvad_listener_t *dmvad_member_listener(const void *state) {
    return listener_of(state);
}

size_t dmvad_member_size(const dmvad_config_t *config, int slots) {
    return sizeof(member_t) + 8 * peer_words(dmvad_min(config->neighbours, DMVAD_VIEW)) +
           dmvad_listener_size(config->talkers, slots);
}

void dmvad_member_init(void *state, const dmvad_config_t *config, int slots,
                       dmvad_classify_t *classify) {
    member_t *member = state;
    dmvad_clear(member, dmvad_member_size(config, slots));
    member->microphones = config->microphones;
    member->places = (uint8_t)dmvad_min(config->neighbours, DMVAD_VIEW);
    dmvad_listener_init(listener_of(member), classify, config->id, config->talkers, slots,
                        config->speakers);
}

int dmvad_member_microphones(const void *state) {
    return ((const member_t *)state)->microphones;
}

bool dmvad_member_hears_sound(void *state, const int16_t *pcm, bool asleep) {
    member_t *member = state;
    return dmvad_sound_gate_test(&member->gate, pcm, member->microphones, asleep);
}

/* Returns where the frame is kept. */
static unsigned post(inbox_t *inbox, uint32_t frame) {
    inbox->frames[frame % WAITING] = frame;
    inbox->filled |= (uint8_t)(1u << frame % WAITING);
    return frame % WAITING;
}

static bool holds(const inbox_t *inbox, uint32_t frame) {
    return inbox->frames[frame % WAITING] == frame && (inbox->filled >> frame % WAITING & 1);
}

static uint16_t shared_onsets(const member_t *member, uint32_t frame) {
    return member->onsets[(frame - ONSET_LAG) % ONSET_MEMORY];
}

size_t dmvad_member_listen(void *state, uint32_t frame, const dmvad_levels_t *levels,
                           uint8_t *restrict share) {
    member_t *member = state;
    dmvad_sound_t *sound = &member->sounds[post(&member->inbox, frame)];
    dmvad_voicing_measure(&member->voicing, levels, sound);
    FOR_BANDS (b)
        share[b] = sound->bands[b];
    dmvad_put_u16(share + DMVAD_BANDS, shared_onsets(member, frame));
    return DMVAD_MEMBER_SHARE;
}

/* The node's peer. A newcomer gets a place that was never used, or else NULL: a node that is gone
 * keeps its place, and what was learned about it, until another is selected for it. */
static peer_t *peer_of(member_t *member, uint16_t id) {
    const uint16_t *ids = view_ids(member);
    int place = 0;
    while (place < member->places && ids[place] != id)
        place++;
    for (int v = 0; v < member->places && place == member->places; v++)
        if (!ids[v])
            dmvad_listener_meet(listener_of(member), place = v, id);
    return place < member->places ? &peers_of(member)[place] : NULL;
}

void dmvad_member_overhear(void *state, const dmvad_overheard_t *heard) {
    member_t *member = state;
    const uint8_t *restrict share = heard->length >= DMVAD_BANDS ? heard->share : NULL;
    bool has_onsets = share && heard->length >= DMVAD_MEMBER_SHARE; /* version 1 has none */
    dmvad_candidates_hear(&member->candidates, heard->sender, heard->frame,
                          has_onsets ? dmvad_get_u16(share + DMVAD_BANDS) : 0,
                          shared_onsets(member, heard->frame));

    peer_t *peer = peer_of(member, heard->sender);
    if (!peer)
        return;
    if (peer->id != heard->sender)
        dmvad_clear(peer, sizeof *peer);
    if (!peer->id || (int32_t)(heard->frame - peer->newest) > 0) {
        peer->id = heard->sender;
        peer->newest = heard->frame;
        peer->quiet = heard->quiet;
    }
    if (share && heard->awaited) {
        uint8_t *bands = peer->bands[post(&peer->inbox, heard->frame)];
        DMVAD_UNROLL_SCALAR
        FOR_BANDS (b)
            bands[b] = share[b];
    }
}

static bool is_present(const peer_t *peer, uint32_t frame) {
    return (int32_t)(frame - peer->newest) <= (peer->quiet ? ASLEEP_FRAMES : LOST_FRAMES);
}

bool dmvad_member_ready(const void *state, uint32_t frame) {
    const member_t *member = state;
    if (!holds(&member->inbox, frame))
        return true;
    for (const peer_t *peer = peers_of(member); peer < peers_of(member) + member->places; peer++)
        if (peer->id && !holds(&peer->inbox, frame) && is_present(peer, frame))
            return false;
    return true;
}

static void advance_peer(peer_t *peer, uint32_t frame, const dmvad_channel_t *own) {
    dmvad_channel_t *channel = &peer->channel;
    if (holds(&peer->inbox, frame)) {
        dmvad_channel_push(channel, peer->bands[frame % WAITING]);
    } else if (peer->quiet && is_present(peer, frame) && dmvad_channel_is_live(channel)) {
        /* It would have woken for a sound, so it still hears its noise. */
        uint8_t bands[DMVAD_BANDS];
        FOR_BANDS (b)
            bands[b] = (uint8_t)dmvad_max(dmvad_channel_at(channel, 0)->level[b], 1);
        dmvad_channel_push(channel, bands);
    } else {
        dmvad_channel_guess(channel, own);
    }
}

static void advance(member_t *member, dmvad_scope_t *scope, dmvad_step_t *step) {
    const dmvad_sound_t *sound = &member->sounds[scope->frame % WAITING];
    const uint16_t *ids = view_ids(member);
    dmvad_channel_push(&member->own, sound->bands);
    for (int place = 0; place < member->places; place++) {
        peer_t *peer = &peers_of(member)[place];
        if (peer->id != ids[place])
            peer->id = 0;
        if (!peer->id)
            continue;
        advance_peer(peer, scope->frame, &member->own);
        if (is_present(peer, scope->frame))
            scope->view.neighbours[place] = &peer->channel;
    }
    step(listener_of(member), scope, sound);
}

/* A frame that was not listened to is cut from all channels, and the decisions hold. Talkers are
 * still merged and handed over. */
static void idle(member_t *member, const dmvad_scope_t *scope) {
    dmvad_tracker_t *tracker = dmvad_listener_tracker(listener_of(member));
    if (dmvad_channel_is_muted(&member->own))
        dmvad_tracker_pause(tracker, scope);
    else
        dmvad_tracker_prepare(tracker, scope);
}

void dmvad_member_decide(void *state, const dmvad_context_t *context, dmvad_step_t *step) {
    member_t *member = state;
    uint32_t frame = context->frame;
    dmvad_scope_t scope = {
        .frame = frame, .view.own = &member->own, .roster = context->roster, .model = &dmvad_model};
    bool listened = holds(&member->inbox, frame);
    if (listened)
        advance(member, &scope, step);
    else
        idle(member, &scope);
    member->onsets[frame % ONSET_MEMORY] =
        (uint16_t)(listened ? dmvad_channel_onsets(&member->own, 0) : 0);
    if (member->places)
        dmvad_candidates_step(&member->candidates, frame, shared_onsets(member, frame),
                              listener_of(member), member->places);
}

static void write_all(const dmvad_listener_t *listener, dmvad_writer_t *writer) {
    dmvad_listener_write(listener, writer);
    dmvad_cues_write(listener, writer);
}

size_t dmvad_member_save(const void *state, uint8_t *out, size_t capacity) {
    dmvad_writer_t measure = {NULL, 0, 0}, writer = {out, capacity, 0};
    write_all(listener_of(state), &measure);
    if (measure.length <= capacity)
        write_all(listener_of(state), &writer);
    return measure.length;
}

static bool read_all(dmvad_listener_t *listener, const uint8_t *saved, size_t length, bool keep) {
    dmvad_reader_t reader = {saved, length, 0};
    return dmvad_listener_read(listener, &reader, UINT16_MAX, keep) &&
           (reader.position == length || dmvad_cues_read(listener, &reader, keep)) &&
           reader.position == length;
}

int dmvad_member_load(void *state, const uint8_t *saved, size_t length) {
    if (!read_all(listener_of(state), saved, length, false))
        return DMVAD_ERROR_CORRUPT;
    read_all(listener_of(state), saved, length, true);
    return 0;
}
