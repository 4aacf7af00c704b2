/* The node's packets, out and in. */
#include "dsp/integer.h"
#include "node/state.h"

#define JUMP_FRAMES 4       /* a clock this far ahead is adopted at once; less is slipped */
#define LONG_WAIT_FRAMES 64 /* for which one late share lengthens the wait for every frame */

static uint16_t tick(const dmvad_node_t *node, size_t backlog) {
    return (uint16_t)(node->framer.taken + backlog);
}

static void fill_beacon(dmvad_node_t *node, dmvad_beacon_t *beacon, size_t backlog) {
    *beacon =
        (dmvad_beacon_t){.route = node->tree.route,
                         .tick = tick(node, backlog),
                         .edge = node->framer.edge,
                         .generation = (uint8_t)(node->tree.birth + node->counters.clock_jumps)};
    for (int left = node->neighbours.capacity; left && !beacon->echo; left--) {
        node->echoed =
            (uint8_t)(node->echoed + 1 < node->neighbours.capacity ? node->echoed + 1 : 0);
        const dmvad_timing_t *timing = &node->neighbours.slots[node->echoed].timing;
        if (timing->beacons) {
            beacon->echo = node->neighbours.ids[node->echoed];
            beacon->echo_transit = timing->transit;
        }
    }
}

/* Returns false if the node sleeps and has nothing to send. */
static bool write_frame(dmvad_node_t *node, dmvad_draft_t *draft, size_t backlog) {
    dmvad_beacon_t beacon;
    bool has_beacon = node->beacon_due;
    if (has_beacon)
        fill_beacon(node, &beacon, backlog);
    node->beacon_due = false;
    dmvad_draft_shares(draft, &node->shares, has_beacon ? &beacon : NULL);

    size_t before_records = draft->length;
    int transit = 1 + node->max_wait - node->radio.frames_per_packet;
    dmvad_gossip_write(&node->gossip, draft, (uint8_t)(2 * transit));
    if (node->refresh_due)
        dmvad_gossip_refresh(&node->gossip, draft);
    return !node->sleep.asleep || node->shares.frames || has_beacon ||
           draft->length > before_records;
}

static bool write_message(dmvad_node_t *node, dmvad_draft_t *draft) {
    const dmvad_method_t *method = node->config.method;
    int slot = DMVAD_NO_SLOT;
    size_t length =
        method->send ? method->send(node->method_state, &slot, draft->bytes + DMVAD_MESSAGE_OFFSET)
                     : 0;
    if (length)
        dmvad_draft_message(draft, slot == DMVAD_NO_SLOT ? 0 : node->neighbours.slots[slot].id,
                            length);
    return length > 0;
}

size_t dmvad_node_transmit(dmvad_node_t *node, uint8_t packet[DMVAD_PACKET_MAX], size_t backlog) {
    if (!node->packets_left || node->framer.fill < node->send_at)
        return 0;
    uint8_t index = (uint8_t)(1 + DMVAD_MESSAGES_PER_FRAME - node->packets_left--);
    dmvad_draft_t draft;
    dmvad_draft_begin(&draft, packet, node->config.method->id, index, node->config.id,
                      node->framer.frame - 1);
    draft.limit = node->radio.max_packet;
    draft.network = node->radio.network;
    if (!(index ? write_message(node, &draft) : write_frame(node, &draft, backlog))) {
        node->packets_left = 0;
        return 0;
    }
    size_t length = dmvad_draft_finish(&draft);
    node->counters.packets_sent++;
    node->counters.bytes_sent += (uint32_t)length;
    return length;
}

static int refuse(uint32_t *counter, int error) {
    ++*counter;
    return error;
}

/* The clock that has run longest wins, so frame numbers only rise and reveal a replay. */
static void follow_later_clock(dmvad_node_t *node, uint32_t ended, size_t backlog) {
    uint32_t capturing = node->framer.frame + (uint32_t)((node->framer.fill + backlog) / DMVAD_HOP);
    int32_t lead = dmvad_frames_between(capturing, ended + 1);
    if (lead < JUMP_FRAMES)
        return;
    uint32_t frames = (uint32_t)lead;
    dmvad_node_jump(node, frames);
    node->counters.clock_jumps++;
    for (int i = 0; i < node->config.talkers; i++)
        node->reporter.reports[i].next += frames;
    /* The cause may be audio that this node lost, and then the old transits are wrong. */
    for (int slot = 0; slot < node->neighbours.capacity; slot++)
        node->neighbours.slots[slot].timing = (dmvad_timing_t){0};
    dmvad_gossip_shift(&node->gossip, frames);
    dmvad_tree_init(&node->tree, node->config.id, node->framer.frame);
    /* Frames line up by beacons, of which sleeping nodes send few. */
    dmvad_sleep_alert(&node->sleep, DMVAD_SPEECH_HANGOVER);
}

static void hear_beacon(dmvad_node_t *node, const dmvad_packet_t *packet, int slot,
                        size_t backlog) {
    dmvad_neighbour_t *neighbour = &node->neighbours.slots[slot];
    uint16_t arrival = tick(node, backlog);
    dmvad_beacon_t beacon;
    dmvad_beacon_read(packet, &beacon);
    dmvad_tree_hear(&node->tree, neighbour, &beacon);
    dmvad_timing_measure(&neighbour->timing, &beacon, arrival, node->config.id);
    if (slot == node->tree.parent) {
        uint16_t edge = (uint16_t)dmvad_framer_start(&node->framer, packet->frame + 1);
        node->framer.late = dmvad_timing_lateness(&neighbour->timing, &beacon, arrival, edge);
    }
}

/* Whether `frame` still waits for shares. One that comes late makes the node wait longer. */
static bool awaits(dmvad_node_t *node, uint32_t frame) {
    int frames = node->radio.frames_per_packet, lead = DMVAD_METHOD_LEAD + frames - 1;
    int32_t needed = dmvad_frames_between(frame, node->framer.frame);
    if (needed > frames && needed >= node->max_wait && needed <= lead) {
        node->max_wait = (uint8_t)needed;
        node->max_wait_left = LONG_WAIT_FRAMES;
    }
    return frame - node->undecided < (uint32_t)lead;
}

static void hear_shares(dmvad_node_t *node, const dmvad_packet_t *packet, int slot) {
    const dmvad_method_t *method = node->config.method;
    const dmvad_shares_t *shares = &packet->shares;
    const uint8_t *next = shares->bytes;
    dmvad_overheard_t heard = {
        .sender = packet->sender, .quiet = shares->quiet, .length = shares->length};
    for (int age = dmvad_bit_length(shares->frames | 1u) - 1; age >= 0; age--) {
        heard.frame = packet->frame - (uint32_t)age;
        heard.share = shares->frames >> age & 1 ? next : NULL;
        next += heard.share ? shares->length : 0;
        heard.awaited = heard.share && awaits(node, heard.frame);
        if (method->overhear) {
            method->overhear(node->method_state, &heard);
        } else if (heard.awaited) {
            method->hear(node->method_state, slot, heard.frame, heard.share, heard.length);
            node->arrived[heard.frame % DMVAD_PENDING_FRAMES] |= dmvad_slot_bit(slot);
        }
    }
}

static void hear_message(dmvad_node_t *node, const dmvad_packet_t *packet, int slot) {
    const dmvad_method_t *method = node->config.method;
    if (method->receive && (!packet->addressee || packet->addressee == node->config.id))
        method->receive(node->method_state, slot, packet->message, packet->message_length);
}

int dmvad_node_receive(dmvad_node_t *node, const uint8_t *bytes, size_t length, size_t backlog) {
    dmvad_node_status_t *counters = &node->counters;
    dmvad_packet_t packet;
    int error = dmvad_packet_read(&packet, bytes, length);
    if (error)
        return refuse(error == DMVAD_ERROR_VERSION ? &counters->other_version : &counters->corrupt,
                      error);
    if (packet.network != node->radio.network)
        return refuse(&node->other_network, DMVAD_ERROR_MISMATCH);
    if (packet.method != node->config.method->id)
        return refuse(&counters->other_method, DMVAD_ERROR_MISMATCH);
    if (packet.sender == node->config.id)
        return refuse(&counters->own_id, DMVAD_ERROR_MISMATCH);
    int slot = dmvad_neighbours_find(&node->neighbours, packet.sender);
    if (dmvad_frames_between(packet.frame, node->framer.frame) > DMVAD_STALE_FRAMES ||
        dmvad_neighbours_have_seen(&node->neighbours, slot, &packet))
        return refuse(&counters->replayed, DMVAD_ERROR_REPLAY);

    counters->packets_received++;
    follow_later_clock(node, packet.frame, backlog);
    uint32_t present = node->neighbours.present;
    slot = dmvad_neighbours_accept(&node->neighbours, slot, &packet);
    if (node->neighbours.present != present)
        dmvad_gossip_send_all(&node->gossip, slot);
    if (packet.records != packet.records_end)
        node->reporter.cursor = 0;
    dmvad_gossip_hear(&node->gossip, &packet, slot);

    counters->no_slot += slot == DMVAD_NO_SLOT;
    if (packet.index) {
        if (slot != DMVAD_NO_SLOT)
            hear_message(node, &packet, slot);
        return 0;
    }
    if (!packet.shares.quiet)
        dmvad_sleep_wake(&node->sleep, node->radio.frames_per_packet);
    if (packet.beacon && slot != DMVAD_NO_SLOT)
        hear_beacon(node, &packet, slot, backlog);
    if (slot != DMVAD_NO_SLOT || node->config.method->overhear)
        hear_shares(node, &packet, slot);
    dmvad_node_decide(node);
    return 0;
}
