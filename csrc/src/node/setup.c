/* A node's memory and settings. */
#include "dsp/arena.h"
#include "dsp/target.h"
#include "node/state.h"

#define SPARE_TOMBSTONES 8

/* Lay the arrays out after the node. Returns the bytes of both. */
DMVAD_OUTLINE size_t place_arrays(dmvad_node_t *node, uint8_t *base, const dmvad_config_t *config) {
    dmvad_arena_t arena = {base, 0};
    dmvad_gossip_t *gossip = &node->gossip;
    int talkers = config->talkers;
    gossip->roster.capacity = talkers;
    gossip->tombstones.capacity = (uint16_t)(talkers + SPARE_TOMBSTONES);
    dmvad_arena_take(&arena, 1, sizeof *node);
    gossip->roster.entries = dmvad_arena_take(&arena, talkers, sizeof(dmvad_entry_t));
    gossip->floods = dmvad_arena_take(&arena, talkers, sizeof(dmvad_flood_t));
    gossip->tombstones.ring =
        dmvad_arena_take(&arena, gossip->tombstones.capacity, sizeof(dmvad_tombstone_t));
    node->reporter.reports = dmvad_arena_take(&arena, talkers, sizeof(dmvad_report_t));
    node->neighbours.slots =
        dmvad_arena_take(&arena, config->neighbours, sizeof(dmvad_neighbour_t));
    node->neighbours.ids = dmvad_arena_take(&arena, config->neighbours, sizeof(uint16_t));
    node->framer.pcm = dmvad_arena_take(&arena, config->microphones * DMVAD_HOP, sizeof(int16_t));
    node->method_state = dmvad_arena_take(&arena, 1, config->method->size(config));
    return arena.used;
}

size_t dmvad_node_size(const dmvad_config_t *config) {
    if (!config || !config->method || !config->id || !config->microphones || !config->talkers ||
        config->neighbours > DMVAD_NEIGHBOURS_MAX || !config->method->size(config))
        return 0;
    dmvad_node_t measured;
    return place_arrays(&measured, NULL, config);
}

int dmvad_node_init(dmvad_node_t *node, size_t size, const dmvad_config_t *config) {
    size_t needed = dmvad_node_size(config);
    if (!needed)
        return DMVAD_ERROR_ARGUMENT;
    if (!node || (uintptr_t)node % 8 || size < needed)
        return DMVAD_ERROR_MEMORY;
    for (size_t i = 0; i < needed; i++)
        ((uint8_t *)node)[i] = 0;
    place_arrays(node, (uint8_t *)node, config);

    const dmvad_method_t *method = config->method;
    node->config = *config;
    node->shares.bytes = node->share_bytes;
    node->framer.microphones = config->microphones;
    node->gossip.neighbours = &node->neighbours;
    node->gossip.id = config->id;
    node->gossip.lag = method->lag;
    dmvad_neighbours_init(&node->neighbours, config->neighbours);
    dmvad_tree_init(&node->tree, config->id, 0);
    dmvad_node_segment(node, method->least_speech, method->least_pause, method->padding);
    dmvad_sleep_start(&node->sleep);
    method->init(node->method_state, &node->config);
    return dmvad_node_radio(node, &(dmvad_radio_t){0});
}

static bool suits(const dmvad_method_t *method, int frames, int max_packet) {
    if (!method->share_bytes)
        return frames == 1 && max_packet == DMVAD_PACKET_MAX;
    return frames <= DMVAD_FRAMES_PER_PACKET_MAX && max_packet >= DMVAD_PACKET_LIMIT_MIN &&
           max_packet <= DMVAD_PACKET_MAX &&
           max_packet >= DMVAD_PACKET_SPARE_BYTES + frames * method->share_bytes;
}

int dmvad_node_radio(dmvad_node_t *node, const dmvad_radio_t *radio) {
    if (!radio || dmvad_node_has_started(node))
        return DMVAD_ERROR_ARGUMENT;
    uint8_t frames = radio->frames_per_packet ? radio->frames_per_packet : 1;
    uint8_t max_packet = radio->max_packet ? radio->max_packet : DMVAD_PACKET_MAX;
    if (!suits(node->config.method, frames, max_packet))
        return DMVAD_ERROR_ARGUMENT;
    node->radio = *radio;
    node->radio.frames_per_packet = node->neighbours.frames_per_packet = node->max_wait = frames;
    node->radio.max_packet = max_packet;
    node->radio.stay_awake |= !node->config.method->hears_sound;

    /* Multiples of the golden ratio spread any run of consecutive ids about evenly. */
    uint32_t fraction = (uint16_t)(node->config.id * 40503u);
    uint32_t point = fraction * frames * DMVAD_HOP >> 16;
    node->turn = (uint8_t)(point / DMVAD_HOP);
    node->send_at = (uint16_t)(radio->stagger ? point % DMVAD_HOP : 0);
    return 0;
}

void dmvad_node_segment(dmvad_node_t *node, uint32_t least_speech, uint32_t least_pause,
                        uint32_t padding) {
    node->reporter.least_speech = least_speech;
    node->reporter.least_pause = least_pause;
    node->reporter.padding = padding;
}
