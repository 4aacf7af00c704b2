/* The node's work at the end of each frame, and what it reports. Packets are in exchange.c. */
#include "dsp/target.h"
#include "node/state.h"

#define BEACON_PERIOD 4  /* packets */
#define REFRESH_PERIOD 8 /* packets between entries that are sent unasked */
#define HELD_FRAMES 8    /* of lost audio, through which decisions hold */
#define GAP_FRAMES 64    /* of one gap in the audio that are worked on; the clock jumps the rest */

DMVAD_OUTLINE void decide_oldest(dmvad_node_t *node, bool overdue) {
    const dmvad_context_t context = {.frame = node->undecided,
                                     .overdue = overdue,
                                     .neighbours = node->neighbours.ids,
                                     .roster = &node->gossip.roster,
                                     .parent = node->tree.parent,
                                     .children = node->tree.children,
                                     .root = node->tree.route.root};
    node->config.method->decide(node->method_state, &context);
    dmvad_gossip_follow(&node->gossip, node->undecided);
    node->arrived[node->undecided++ % DMVAD_PENDING_FRAMES] = 0;
    node->reporter.cursor = 0;
}

static bool has_all_shares(const dmvad_node_t *node, uint32_t frame) {
    if (node->config.method->ready)
        return node->config.method->ready(node->method_state, frame);
    return !(node->neighbours.present & ~node->arrived[frame % DMVAD_PENDING_FRAMES]);
}

void dmvad_node_decide(dmvad_node_t *node) {
    while (node->undecided != node->framer.frame && has_all_shares(node, node->undecided))
        decide_oldest(node, false);
}

static void clear_shares(dmvad_node_t *node) {
    node->shares.frames = node->shares_used = 0;
}

void dmvad_node_jump(dmvad_node_t *node, uint32_t frames) {
    node->framer.frame += frames;
    node->framer.late = 0;
    node->undecided = node->framer.frame;
    node->packets_left = 0;
    clear_shares(node);
    for (int i = 0; i < DMVAD_PENDING_FRAMES; i++)
        node->arrived[i] = 0;
}

static void update_sleep(dmvad_node_t *node, const int16_t *pcm) {
    dmvad_sleep_t *sleep = &node->sleep;
    if (sleep->alert <= DMVAD_SOUND_RECHECK &&
        (node->radio.stay_awake ||
         dmvad_gossip_heard_speech(&node->gossip, DMVAD_SPEECH_HANGOVER - DMVAD_SOUND_HANGOVER,
                                   true) ||
         (!node->framer.damaged &&
          node->config.method->hears_sound(node->method_state, pcm, sleep->asleep))))
        dmvad_sleep_alert(sleep, DMVAD_SOUND_HANGOVER);
    node->shares.quiet = !sleep->alert;
    dmvad_sleep_age(sleep, node->radio.frames_per_packet);

    uint8_t wake_time = node->radio.duty_cycle ? DMVAD_SLEEP_PERIOD : 0;
    node->neighbours.max_allowance = node->shares.quiet ? DMVAD_SLEEP_ALLOWANCE : wake_time;
    node->gossip.hop_pause = sleep->asleep ? wake_time : 0;
}

/* Give the frame to the method, unless it is slept through or in a short gap. */
static void listen(dmvad_node_t *node, uint32_t frame, const int16_t *pcm) {
    const dmvad_method_t *method = node->config.method;
    if (!node->framer.damaged)
        node->damaged_frames = 0;
    else if (node->damaged_frames <= HELD_FRAMES)
        node->damaged_frames++;
    bool held = method->hears_sound && node->damaged_frames && node->damaged_frames <= HELD_FRAMES;

    node->shares.frames = (uint8_t)(node->shares.frames << 1);
    if (node->sleep.asleep || held)
        return;
    uint8_t *share = node->share_bytes + node->shares_used;
    node->shares.length = (uint8_t)method->listen(node->method_state, frame, pcm, share);
    node->shares.frames |= 1;
    node->shares_used = (uint8_t)(node->shares_used + node->shares.length);
}

/* Choose what goes into the packet for `frame`. */
static void schedule(dmvad_node_t *node, uint32_t frame) {
    uint8_t frames = node->radio.frames_per_packet;
    uint32_t count = frame / frames + node->config.id;
    bool keep_alive = dmvad_is_keep_alive(frame, frames), asleep = node->sleep.asleep;
    node->packets_left = 1 + DMVAD_MESSAGES_PER_FRAME;
    node->beacon_due |= asleep ? keep_alive : count % BEACON_PERIOD == 0;
    node->refresh_due = asleep ? keep_alive : count % REFRESH_PERIOD == 2;
    if (keep_alive && node->radio.duty_cycle)
        dmvad_gossip_remind(&node->gossip);
}

static void end_frame(dmvad_node_t *node, const int16_t *pcm) {
    uint32_t frame = node->framer.frame;
    uint8_t frames = node->radio.frames_per_packet;
    update_sleep(node, pcm);
    node->gossip.now++;
    if (!node->catching_up) {
        dmvad_neighbours_age(&node->neighbours);
        node->beacon_due |= dmvad_tree_elect(&node->tree, &node->neighbours, frame);
        dmvad_gossip_age(&node->gossip);
    }

    if (node->max_wait_left && --node->max_wait_left == 0)
        node->max_wait = frames;
    while (dmvad_frames_between(node->undecided, frame) >= node->max_wait)
        decide_oldest(node, true);
    /* Start the next packet. It may be full before its turn when the clock wraps. */
    if ((frame - 1) % frames == node->turn || node->shares.frames >> (frames - 1))
        clear_shares(node);
    listen(node, frame, pcm);
    dmvad_framer_advance(&node->framer, pcm);
    if (node->config.method->slip)
        node->config.method->slip(node->method_state, node->framer.fill - node->framer.skip);
    dmvad_node_decide(node);

    node->packets_left = 0;
    if (frame % frames == node->turn)
        schedule(node, frame);
    node->reporter.cursor = 0;
}

size_t dmvad_node_wanted(const dmvad_node_t *node) {
    size_t wanted = dmvad_framer_wanted(&node->framer);
    bool early = node->packets_left && node->framer.fill < node->send_at;
    return early ? wanted - (DMVAD_HOP - node->send_at) : wanted;
}

size_t dmvad_node_push(dmvad_node_t *node, const int16_t *pcm, size_t samples, ptrdiff_t stride) {
    size_t wanted = dmvad_node_wanted(node);
    samples = samples < wanted ? samples : wanted;
    const int16_t *whole = dmvad_framer_take(&node->framer, pcm, samples, stride);
    if (whole)
        end_frame(node, whole);
    return samples;
}

void dmvad_node_skip(dmvad_node_t *node, uint32_t samples) {
    node->lost_samples += samples;
    uint32_t jumped = samples / DMVAD_HOP > GAP_FRAMES ? samples / DMVAD_HOP - GAP_FRAMES : 0;
    for (samples -= jumped * DMVAD_HOP; samples; node->catching_up = true)
        samples -= (uint32_t)dmvad_node_push(node, NULL, samples, 0);
    node->catching_up = false;
    if (!jumped)
        return;
    dmvad_node_jump(node, jumped);
    node->framer.taken += jumped * DMVAD_HOP;
    node->gossip.now += jumped;
    dmvad_tree_init(&node->tree, node->config.id, node->tree.birth);
    for (int slot = 0; slot < node->neighbours.capacity; slot++)
        node->neighbours.slots[slot].route.root = 0;
    dmvad_sleep_start(&node->sleep);
}

size_t dmvad_node_radio_off(const dmvad_node_t *node) {
    if (!node->radio.duty_cycle || node->beacon_due || !dmvad_gossip_is_idle(&node->gossip) ||
        dmvad_gossip_heard_speech(&node->gossip, DMVAD_SPEECH_HANGOVER, false))
        return 0;
    return dmvad_sleep_radio_off(&node->sleep, &node->framer, node->radio.frames_per_packet);
}

bool dmvad_node_event(dmvad_node_t *node, dmvad_node_event_t *event) {
    return dmvad_reporter_next(&node->reporter, &node->gossip, &node->framer, event);
}

void dmvad_node_flush(dmvad_node_t *node) {
    node->reporter.flushing = true;
    node->reporter.cursor = 0;
}

size_t dmvad_node_talkers(const dmvad_node_t *node, dmvad_node_talker_t *talkers, size_t capacity) {
    size_t count = 0;
    for (int i = 0; i < node->gossip.roster.capacity; i++) {
        const dmvad_entry_t *entry = &node->gossip.roster.entries[i];
        uint8_t delay = node->gossip.floods[i].delay;
        if (!dmvad_entry_is_live(entry) || count++ >= capacity)
            continue;
        *talkers++ = (dmvad_node_talker_t){.label = entry->label,
                                           .host = entry->orphan ? 0 : entry->host,
                                           .probability = entry->probability,
                                           .lag = (uint8_t)(delay ? delay - 1 : 0),
                                           .speaking = entry->activity & 1};
    }
    return count;
}

void dmvad_node_status(const dmvad_node_t *node, dmvad_node_status_t *status) {
    *status = node->counters;
    status->frame = node->framer.frame;
    status->root = node->tree.route.root;
    status->parent = node->tree.route.parent;
    status->no_room = node->gossip.no_room;
    status->slipped = node->framer.slipped;
    for (uint32_t slots = node->neighbours.present; slots; slots &= slots - 1)
        status->neighbours++;
}

void dmvad_node_radio_status(const dmvad_node_t *node, dmvad_radio_status_t *status) {
    *status = (dmvad_radio_status_t){.other_network = node->other_network,
                                     .lost_samples = node->lost_samples,
                                     .frames_asleep = node->sleep.frames_asleep,
                                     .asleep = node->sleep.asleep};
}
