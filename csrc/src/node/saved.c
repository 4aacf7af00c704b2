/* Saved state. docs/packets.md gives the layout. */
#include "dsp/target.h"
#include "node/bytes.h"
#include "node/state.h"

#define MAGIC 0x4E564D44u /* "DMVN" */
#define VERSION 2         /* the one that is written; version 1 is read too */
#define HEADER_BYTES 10
#define BOOT_GRACE 160 /* frames for the other hosts to start up too */

static void write_node(const dmvad_node_t *node, dmvad_writer_t *writer) {
    dmvad_write_u32(writer, MAGIC);
    dmvad_write_u8(writer, VERSION);
    dmvad_write_u8(writer, node->config.method->id);
    dmvad_write_u16(writer, node->config.id);
    dmvad_write_u8(writer, node->config.neighbours);
    dmvad_write_u8(writer, node->config.talkers);
    for (int slot = 0; slot < node->config.neighbours; slot++)
        dmvad_write_u16(writer, node->neighbours.slots[slot].id);
    uint32_t now = node->framer.frame;
    for (int i = 0; i < node->config.talkers; i++) {
        const dmvad_entry_t *entry = &node->gossip.roster.entries[i],
                            unused = {.born = now, .spoke = now};
        if (!dmvad_entry_is_live(entry))
            entry = &unused;
        dmvad_write_u32(writer, entry->label);
        dmvad_write_u32(writer, now - entry->spoke);
        dmvad_write_u16(writer, entry->host);
        dmvad_write_u8(writer, entry->term);
        dmvad_write_u8(writer, entry->quality);
        dmvad_write_u32(writer, now - entry->born);
    }
}

static size_t talker_bytes(int version) {
    return version == 1 ? 12 : 16;
}

static size_t node_bytes(int version, size_t neighbours, size_t talkers) {
    return HEADER_BYTES + 2 * neighbours + talker_bytes(version) * talkers;
}

size_t dmvad_node_save(const dmvad_node_t *node, uint8_t *out, size_t capacity) {
    const dmvad_method_t *method = node->config.method;
    size_t own = node_bytes(VERSION, node->config.neighbours, node->config.talkers);
    size_t learned = method->save ? method->save(node->method_state, NULL, 0) : 0;
    size_t length = own + learned + DMVAD_CHECKSUM_BYTES;
    if (length > capacity)
        return length;
    write_node(node, &(dmvad_writer_t){.data = out, .capacity = own});
    if (learned)
        method->save(node->method_state, out + own, learned);
    dmvad_put_u32(out + own + learned, dmvad_crc32(out, own + learned));
    return length;
}

/* Whether any of `count` fields of `width` bytes, other than 0, occurs twice. */
DMVAD_OUTLINE bool has_duplicates(const uint8_t *fields, size_t count, size_t stride,
                                  size_t width) {
    for (const uint8_t *a = fields; count--; a += stride)
        for (const uint8_t *b = fields; b != a; b += stride) {
            unsigned set = 0, different = 0;
            for (size_t i = 0; i < width; i++) {
                set |= a[i];
                different |= a[i] ^ b[i];
            }
            if (set && !different)
                return true;
        }
    return false;
}

static int check(const dmvad_config_t *config, const uint8_t *saved, size_t length) {
    if (length < HEADER_BYTES + DMVAD_CHECKSUM_BYTES || dmvad_get_u32(saved) != MAGIC ||
        !dmvad_crc32_holds(saved, length))
        return DMVAD_ERROR_CORRUPT;
    length -= DMVAD_CHECKSUM_BYTES;
    uint8_t version = saved[4], neighbours = saved[8], talkers = saved[9];
    if (!version || version > VERSION)
        return DMVAD_ERROR_VERSION;
    if (saved[5] != config->method->id || dmvad_get_u16(saved + 6) != config->id)
        return DMVAD_ERROR_MISMATCH;
    const uint8_t *slots = saved + HEADER_BYTES;
    if (length < node_bytes(version, neighbours, talkers) ||
        has_duplicates(slots, neighbours, 2, 2) ||
        has_duplicates(slots + 2 * neighbours, talkers, talker_bytes(version), 4))
        return DMVAD_ERROR_CORRUPT;
    return 0;
}

/* In a smaller roster this node's own talkers stay first, and then those who spoke last. */
DMVAD_OUTLINE uint32_t priority(const dmvad_node_t *node, uint32_t label, uint16_t host,
                                uint32_t spoke) {
    uint32_t recency = 1 + (~(node->framer.frame - spoke) >> 2);
    return label ? (uint32_t)(host == node->config.id) << 31 | recency : 0;
}

/* The entry of the lowest priority, if that is under `lowest`, or else NULL. */
static dmvad_entry_t *displaced(const dmvad_node_t *node, uint32_t lowest) {
    dmvad_entry_t *found = NULL, *entry = node->gossip.roster.entries;
    for (int left = node->config.talkers; left; left--, entry++) {
        uint32_t held = priority(node, entry->label, entry->host, entry->spoke);
        if (held < lowest) {
            lowest = held;
            found = entry;
        }
    }
    return found;
}

static void read_talker(dmvad_node_t *node, int index, dmvad_reader_t *reader, int version) {
    uint32_t now = node->framer.frame, label = dmvad_read_u32(reader);
    uint32_t spoke = now - dmvad_read_u32(reader);
    uint16_t host = dmvad_read_u16(reader);
    uint8_t term = dmvad_read_u8(reader), quality = dmvad_read_u8(reader);
    uint32_t age = version == 1 ? DMVAD_AGE_MAX : dmvad_read_u32(reader);
    dmvad_entry_t *entry = index < node->config.talkers
                               ? &node->gossip.roster.entries[index]
                               : displaced(node, priority(node, label, host, spoke));
    if (entry)
        *entry = (dmvad_entry_t){.label = label,
                                 .born = now - (age < DMVAD_AGE_MAX ? age : DMVAD_AGE_MAX),
                                 .spoke = spoke,
                                 .host = host,
                                 .term = term,
                                 .quality = quality};
}

int dmvad_node_load(dmvad_node_t *node, const uint8_t *saved, size_t length) {
    const dmvad_config_t *config = &node->config;
    if (dmvad_node_has_started(node))
        return DMVAD_ERROR_ARGUMENT;
    int error = check(config, saved, length);
    if (error)
        return error;
    uint8_t version = saved[4], neighbours = saved[8], talkers = saved[9];
    size_t own = node_bytes(version, neighbours, talkers);
    if (config->method->load)
        error = config->method->load(node->method_state, saved + own,
                                     length - own - DMVAD_CHECKSUM_BYTES);
    if (error)
        return error;

    /* Past its end the reader gives zeros, which are free slots and entries. */
    dmvad_reader_t reader = {
        .data = saved, .length = node_bytes(version, neighbours, 0), .position = HEADER_BYTES};
    for (int slot = 0; slot < config->neighbours; slot++)
        node->neighbours.slots[slot].id = dmvad_read_u16(&reader);
    reader.position = reader.length;
    reader.length = own;
    for (int i = 0; i < config->talkers || i < talkers; i++)
        read_talker(node, i, &reader, version);
    for (int i = 0; i < config->talkers; i++)
        dmvad_gossip_restore(&node->gossip, i, BOOT_GRACE);
    return 0;
}
