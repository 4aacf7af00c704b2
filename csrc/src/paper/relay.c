#include "paper/relay.h"

#include "node/bytes.h"
#include "paper/sizes.h"

enum { HEADER = DMVAD_MESSAGE_MAX - RELAY_FRAGMENT_BYTES, ALL_FRAGMENTS = 0xffff };
enum { FIRST_RETRY_FRAMES = 4, NEXT_RETRY_FRAMES = 2, REORDERING_FRAMES = 32 };

void dmvad_relay_place(relay_t *relay, dmvad_arena_t *arena, size_t capacity) {
    relay->capacity = (uint16_t)capacity;
    relay->outbox.bytes = dmvad_arena_take(arena, 1, capacity);
    for (int i = 0; i < RELAY_INBOXES; i++)
        relay->inboxes[i].bytes = dmvad_arena_take(arena, 1, capacity);
}

static void empty(transfer_t *transfer, int slot, int32_t topic) {
    *transfer = (transfer_t){
        .bytes = transfer->bytes, .topic = topic, .slot = slot, .missing = ALL_FRAGMENTS};
}

void dmvad_relay_clear(relay_t *relay) {
    for (int i = 0; i < RELAY_INBOXES; i++)
        empty(&relay->inboxes[i], -1, RELAY_NO_TOPIC);
    empty(&relay->outbox, -1, RELAY_NO_TOPIC);
    relay->asked = RELAY_NO_TOPIC;
    relay->parent = -1;
}

void dmvad_relay_tick(relay_t *relay, uint32_t frame, int parent) {
    if (parent != relay->parent)
        relay->asked = RELAY_NO_TOPIC;
    relay->parent = parent;
    relay->frame = (uint16_t)frame;
    for (int i = 0; i < RELAY_INBOXES; i++)
        if (relay->inboxes[i].retry_in)
            relay->inboxes[i].retry_in--;
}

const transfer_t *dmvad_relay_fetch(relay_t *relay, int index, int slot, int32_t topic) {
    transfer_t *inbox = &relay->inboxes[index];
    if (inbox->slot != slot || inbox->topic != topic)
        empty(inbox, slot, topic);
    return inbox->missing ? NULL : inbox;
}

static uint16_t fragments_of(size_t length) {
    return (uint16_t)(((uint32_t)1 << (length + RELAY_FRAGMENT_BYTES - 1) / RELAY_FRAGMENT_BYTES) -
                      1);
}

static size_t fragment_length(size_t length, size_t fragment) {
    size_t left = length - fragment * RELAY_FRAGMENT_BYTES;
    return left < RELAY_FRAGMENT_BYTES ? left : RELAY_FRAGMENT_BYTES;
}

void dmvad_relay_offer(relay_t *relay, size_t length) {
    relay->outbox.topic = relay->asked;
    relay->outbox.length = (uint16_t)length;
    relay->outbox.missing = fragments_of(length);
    relay->outbox.revision++;
}

static size_t write_request(const relay_t *relay, transfer_t *inbox, uint8_t *message) {
    inbox->retry_in = FIRST_RETRY_FRAMES;
    message[0] = PAPER_REQUEST;
    dmvad_put_u16(message + 1, (uint16_t)inbox->topic);
    dmvad_put_u16(message + 3, inbox->missing);
    dmvad_put_u16(message + 5, relay->frame);
    return HEADER;
}

static size_t write_fragment(transfer_t *outbox, uint8_t *message) {
    size_t fragment = 0;
    while (!(outbox->missing >> fragment & 1))
        fragment++;
    outbox->missing &= (uint16_t)(outbox->missing - 1);

    size_t length = fragment_length(outbox->length, fragment);
    message[0] = PAPER_FRAGMENT;
    dmvad_put_u16(message + 1, (uint16_t)outbox->topic);
    dmvad_put_u16(message + 3, outbox->length);
    message[5] = outbox->revision;
    message[6] = (uint8_t)fragment;
    for (size_t i = 0; i < length; i++)
        message[HEADER + i] = outbox->bytes[fragment * RELAY_FRAGMENT_BYTES + i];
    return HEADER + length;
}

size_t dmvad_relay_send(relay_t *relay, int *slot, uint8_t *message) {
    for (transfer_t *inbox = relay->inboxes; inbox < relay->inboxes + RELAY_INBOXES; inbox++) {
        *slot = inbox->slot;
        if (inbox->topic != RELAY_NO_TOPIC && inbox->missing && !inbox->retry_in)
            return write_request(relay, inbox, message);
    }
    *slot = relay->parent;
    bool wanted = relay->asked != RELAY_NO_TOPIC && relay->asked == relay->outbox.topic;
    return wanted && relay->outbox.missing ? write_fragment(&relay->outbox, message) : 0;
}

static void read_request(relay_t *relay, const uint8_t *message) {
    uint16_t sent_at = dmvad_get_u16(message + 5);
    if (relay->asked != RELAY_NO_TOPIC && (uint16_t)(relay->asked_at - sent_at) < REORDERING_FRAMES)
        return;
    relay->asked_at = sent_at;
    relay->asked = dmvad_get_u16(message + 1);
    if (relay->asked == relay->outbox.topic)
        relay->outbox.missing = dmvad_get_u16(message + 3) & fragments_of(relay->outbox.length);
}

static void read_fragment(transfer_t *inbox, size_t capacity, const uint8_t *message,
                          size_t length) {
    uint16_t whole = dmvad_get_u16(message + 3);
    size_t fragment = message[6];
    if (dmvad_get_u16(message + 1) != inbox->topic || !inbox->missing || whole > capacity ||
        fragment * RELAY_FRAGMENT_BYTES >= whole ||
        length != HEADER + fragment_length(whole, fragment))
        return;

    if (whole != inbox->length || message[5] != inbox->revision) {
        inbox->length = whole;
        inbox->revision = message[5];
        inbox->missing = fragments_of(whole);
    }
    for (size_t i = HEADER; i < length; i++)
        inbox->bytes[fragment * RELAY_FRAGMENT_BYTES + i - HEADER] = message[i];
    inbox->missing &= (uint16_t)~(1u << fragment);
    inbox->retry_in = NEXT_RETRY_FRAMES;
}

void dmvad_relay_receive(relay_t *relay, int slot, const uint8_t *message, size_t length) {
    if (length == HEADER && message[0] == PAPER_REQUEST && slot == relay->parent)
        read_request(relay, message);
    for (int i = 0; i < RELAY_INBOXES; i++)
        if (length > HEADER && message[0] == PAPER_FRAGMENT && slot == relay->inboxes[i].slot)
            read_fragment(&relay->inboxes[i], relay->capacity, message, length);
}
