#include "node/packet.h"

#include "node/bytes.h"
#include "node/method.h"

#define HEADER_BYTES 8
#define BEACON_BYTES 20
#define HAS_BEACON 0x80
#define QUIET 0x80
#define FRAME_BITS ((1u << DMVAD_FRAMES_PER_PACKET_MAX) - 1)
#define KIND_BITS 3
#define VERSION_1_AGE (DMVAD_AGE_MAX + 256) /* frames: capped even where the clock is behind */

/* On the air, the commonest talker and news have short forms. They read as the long ones do. */
enum { SHORT_TALKER = 0, SHORT_NEWS = 7 };
#define START_ACTIVITY 0x0001 /* the first frame of speech after a long pause */
#define END_ACTIVITY 0xFFFE
#define IS_START 0x80

/* By version and by kind, the low bits of a record's first byte. 0: there is no such kind. */
static const uint8_t record_bytes[DMVAD_PACKET_VERSION][1 << KIND_BITS] = {
    {0, 6, 4, 22, 22, 9, 3, 0}, {11, 6, 4, 26, 26, 9, 3, 4}};

/* The network id takes no bytes: it is added to both halves of the checksum, modulo 2. */
static uint32_t network_mask(uint16_t network) {
    return (uint32_t)network << 16 | network;
}

static unsigned kind_at(const uint8_t *record) {
    return *record & ((1u << KIND_BITS) - 1);
}

static bool has_label(unsigned kind) {
    return kind == SHORT_TALKER || (kind >= DMVAD_RECORD_TALKER && kind <= DMVAD_RECORD_RETIRED);
}

static bool records_are_whole(const dmvad_packet_t *packet) {
    const uint8_t *bytes = record_bytes[packet->version - 1];
    for (const uint8_t *at = packet->records; at < packet->records_end;) {
        unsigned kind = kind_at(at);
        if (!bytes[kind] || bytes[kind] > packet->records_end - at)
            return false;
        if (has_label(kind) && (*at != kind || dmvad_get_u32(at + 1) == 0))
            return false;
        at += bytes[kind];
    }
    return true;
}

static bool read_message(dmvad_packet_t *packet, const uint8_t *body, size_t length) {
    if (packet->index > DMVAD_MESSAGES_PER_FRAME || length <= 2 || length - 2 > DMVAD_MESSAGE_MAX)
        return false;
    packet->addressee = dmvad_get_u16(body);
    packet->message = body + 2;
    packet->message_length = length - 2;
    packet->shares = (dmvad_shares_t){0};
    packet->beacon = packet->records = packet->records_end = NULL;
    return true;
}

static size_t share_bytes(const dmvad_shares_t *shares) {
    size_t bytes = 0;
    for (unsigned frames = shares->frames; frames; frames &= frames - 1)
        bytes += shares->length;
    return bytes;
}

static bool read_frame(dmvad_packet_t *packet, const uint8_t *body, size_t length) {
    size_t flag_bytes = packet->version == 1 ? 1 : 2;
    if (length < flag_bytes)
        return false;
    unsigned frames = packet->version == 1 ? 1 : body[1];
    packet->shares = (dmvad_shares_t){.bytes = body + flag_bytes,
                                      .length = body[0] & (HAS_BEACON - 1u),
                                      .frames = frames & FRAME_BITS,
                                      .quiet = frames & QUIET};
    size_t used = flag_bytes + share_bytes(&packet->shares);
    size_t beacon = body[0] & HAS_BEACON ? BEACON_BYTES : 0;
    if (packet->shares.length > DMVAD_SHARE_MAX || frames & ~(FRAME_BITS | QUIET) ||
        used + beacon > length)
        return false;
    packet->beacon = beacon ? body + used : NULL;
    packet->records = body + used + beacon;
    packet->records_end = body + length;
    return records_are_whole(packet);
}

int dmvad_packet_read(dmvad_packet_t *packet, const uint8_t *bytes, size_t length) {
    /* Every version starts with its number and ends with this checksum. */
    if (length <= DMVAD_CHECKSUM_BYTES || length > DMVAD_PACKET_MAX)
        return DMVAD_ERROR_CORRUPT;
    length -= DMVAD_CHECKSUM_BYTES;
    uint32_t mask = dmvad_crc32(bytes, length) ^ dmvad_get_u32(bytes + length);
    packet->network = (uint16_t)mask;
    if (mask != network_mask(packet->network))
        return DMVAD_ERROR_CORRUPT;
    if (!bytes[0] || bytes[0] > DMVAD_PACKET_VERSION)
        return DMVAD_ERROR_VERSION;
    if (length <= HEADER_BYTES)
        return DMVAD_ERROR_CORRUPT;

    packet->version = bytes[0];
    packet->method = bytes[1] >> 4;
    packet->index = bytes[1] & 15;
    packet->sender = dmvad_get_u16(bytes + 2);
    packet->frame = dmvad_get_u32(bytes + 4);
    bytes += HEADER_BYTES;
    length -= HEADER_BYTES;
    bool whole =
        packet->index ? read_message(packet, bytes, length) : read_frame(packet, bytes, length);
    return whole && packet->sender ? 0 : DMVAD_ERROR_CORRUPT;
}

void dmvad_beacon_read(const dmvad_packet_t *packet, dmvad_beacon_t *beacon) {
    const uint8_t *at = packet->beacon;
    beacon->route.root_birth = dmvad_get_u32(at);
    beacon->route.root = dmvad_get_u16(at + 4);
    beacon->route.heartbeat = dmvad_get_u16(at + 6);
    beacon->route.parent = dmvad_get_u16(at + 8);
    beacon->tick = dmvad_get_u16(at + 10);
    beacon->edge = dmvad_get_u16(at + 12);
    beacon->echo = dmvad_get_u16(at + 14);
    beacon->echo_transit = dmvad_get_u16(at + 16);
    beacon->route.depth = at[18];
    beacon->generation = at[19];
}

static void write_beacon(uint8_t *at, const dmvad_beacon_t *beacon) {
    dmvad_put_u32(at, beacon->route.root_birth);
    dmvad_put_u16(at + 4, beacon->route.root);
    dmvad_put_u16(at + 6, beacon->route.heartbeat);
    dmvad_put_u16(at + 8, beacon->route.parent);
    dmvad_put_u16(at + 10, beacon->tick);
    dmvad_put_u16(at + 12, beacon->edge);
    dmvad_put_u16(at + 14, beacon->echo);
    dmvad_put_u16(at + 16, beacon->echo_transit);
    at[18] = beacon->route.depth;
    at[19] = beacon->generation;
}

static void read_keyed(const uint8_t *at, uint32_t now, dmvad_record_t *record) {
    record->key = (dmvad_get_u16(at) | (uint32_t)at[2] << 16) >> KIND_BITS;
    if (record->kind == SHORT_NEWS) {
        record->kind = DMVAD_RECORD_NEWS;
        record->frame = now - at[3] % IS_START;
        record->activity = at[3] & IS_START ? START_ACTIVITY : END_ACTIVITY;
    } else if (record->kind != DMVAD_RECORD_ASK) {
        record->frame = now - at[3];
        if (record->kind == DMVAD_RECORD_NEWS)
            record->activity = dmvad_get_u16(at + 4);
    }
}

static void write_keyed(uint8_t *at, unsigned kind, uint32_t now, const dmvad_record_t *record) {
    uint32_t head = record->key << KIND_BITS | kind;
    dmvad_put_u16(at, (uint16_t)head);
    at[2] = (uint8_t)(head >> 16);
    if (kind != DMVAD_RECORD_ASK)
        at[3] = (uint8_t)(now - record->frame);
    if (kind == SHORT_NEWS && record->activity & 1)
        at[3] |= IS_START;
    if (kind == DMVAD_RECORD_NEWS)
        dmvad_put_u16(at + 4, (uint16_t)record->activity);
}

/* The last frame up to `now` that has the label's low 16 bits. */
static uint32_t birth_in_label(uint32_t label, uint32_t now) {
    return now - (uint16_t)(now - label);
}

static void read_labelled(const uint8_t *at, const dmvad_packet_t *packet, dmvad_record_t *record) {
    uint32_t now = packet->frame;
    record->label = dmvad_get_u32(at + 1);
    if (record->kind == DMVAD_RECORD_RETIRED) {
        record->merged_into = dmvad_get_u32(at + 5);
    } else if (record->kind == SHORT_TALKER) {
        record->kind = DMVAD_RECORD_TALKER;
        record->host = dmvad_label_finder(record->label);
        record->term = 0;
        record->frame = now - at[5];
        record->spoke = now - at[6];
        record->rank = at[7];
        record->quality = at[8];
        record->activity = dmvad_get_u16(at + 9);
        record->born = birth_in_label(record->label, now);
    } else {
        record->host = dmvad_get_u16(at + 5);
        record->term = at[7];
        record->rank = at[8];
        record->quality = at[9];
        record->frame = dmvad_get_u32(at + 10);
        record->activity = dmvad_get_u32(at + 14);
        record->spoke = dmvad_get_u32(at + 18);
        /* A version 1 node cannot hear of our talkers, so its own must be the ones that last. */
        record->born = packet->version == 1 ? now - VERSION_1_AGE : dmvad_get_u32(at + 22);
    }
}

static void write_labelled(uint8_t *at, unsigned kind, uint32_t now, const dmvad_record_t *record) {
    at[0] = (uint8_t)kind;
    dmvad_put_u32(at + 1, record->label);
    if (kind == DMVAD_RECORD_RETIRED) {
        dmvad_put_u32(at + 5, record->merged_into);
    } else if (kind == SHORT_TALKER) {
        at[5] = (uint8_t)(now - record->frame);
        at[6] = (uint8_t)(now - record->spoke);
        at[7] = record->rank;
        at[8] = record->quality;
        dmvad_put_u16(at + 9, (uint16_t)record->activity);
    } else {
        dmvad_put_u16(at + 5, record->host);
        at[7] = record->term;
        at[8] = record->rank;
        at[9] = record->quality;
        dmvad_put_u32(at + 10, record->frame);
        dmvad_put_u32(at + 14, record->activity);
        dmvad_put_u32(at + 18, record->spoke);
        dmvad_put_u32(at + 22, record->born);
    }
}

bool dmvad_record_read(dmvad_packet_t *packet, dmvad_record_t *record) {
    const uint8_t *at = packet->records;
    if (at == packet->records_end)
        return false;
    record->kind = (uint8_t)kind_at(at);
    packet->records += record_bytes[packet->version - 1][record->kind];
    if (has_label(record->kind))
        read_labelled(at, packet, record);
    else
        read_keyed(at, packet->frame, record);
    return true;
}

/* The record's kind, or that of its short form if that loses nothing. */
static unsigned shortest_kind(const dmvad_record_t *record, uint32_t now) {
    uint16_t activity = (uint16_t)record->activity;
    if (record->kind == DMVAD_RECORD_NEWS && now - record->frame < IS_START &&
        (activity == START_ACTIVITY || activity == END_ACTIVITY))
        return SHORT_NEWS;
    bool as_found = record->host == dmvad_label_finder(record->label) && !record->term &&
                    record->born == birth_in_label(record->label, now);
    bool fits = now - record->frame <= UINT8_MAX && now - record->spoke <= UINT8_MAX &&
                record->activity == activity;
    return record->kind == DMVAD_RECORD_TALKER && as_found && fits ? SHORT_TALKER : record->kind;
}

bool dmvad_draft_record(dmvad_draft_t *draft, const dmvad_record_t *record) {
    unsigned kind = shortest_kind(record, draft->frame);
    size_t length = record_bytes[DMVAD_PACKET_VERSION - 1][kind];
    if (draft->length + length > draft->limit - DMVAD_CHECKSUM_BYTES)
        return false;
    if (has_label(kind))
        write_labelled(draft->bytes + draft->length, kind, draft->frame, record);
    else
        write_keyed(draft->bytes + draft->length, kind, draft->frame, record);
    draft->length += length;
    return true;
}

void dmvad_draft_begin(dmvad_draft_t *draft, uint8_t *bytes, uint8_t method, uint8_t index,
                       uint16_t sender, uint32_t frame) {
    bytes[0] = DMVAD_PACKET_VERSION;
    bytes[1] = (uint8_t)(method << 4 | index);
    dmvad_put_u16(bytes + 2, sender);
    dmvad_put_u32(bytes + 4, frame);
    *draft = (dmvad_draft_t){
        .bytes = bytes, .length = HEADER_BYTES, .limit = DMVAD_PACKET_MAX, .frame = frame};
}

void dmvad_draft_message(dmvad_draft_t *draft, uint16_t addressee, size_t length) {
    dmvad_put_u16(draft->bytes + HEADER_BYTES, addressee);
    draft->length = DMVAD_MESSAGE_OFFSET + length;
}

void dmvad_draft_shares(dmvad_draft_t *draft, const dmvad_shares_t *shares,
                        const dmvad_beacon_t *beacon) {
    uint8_t *at = draft->bytes + HEADER_BYTES;
    size_t length = share_bytes(shares);
    *at++ = (uint8_t)(shares->length | (beacon ? HAS_BEACON : 0));
    *at++ = (uint8_t)(shares->frames | (shares->quiet ? QUIET : 0));
    const uint8_t *from = shares->bytes;
    for (size_t i = 0; i < length; i++)
        at[i] = from[i];
    if (beacon)
        write_beacon(at + length, beacon);
    draft->length = HEADER_BYTES + 2 + length + (beacon ? BEACON_BYTES : 0);
}

size_t dmvad_draft_finish(dmvad_draft_t *draft) {
    dmvad_put_u32(draft->bytes + draft->length,
                  dmvad_crc32(draft->bytes, draft->length) ^ network_mask(draft->network));
    return draft->length + DMVAD_CHECKSUM_BYTES;
}
