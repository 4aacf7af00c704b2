/* Transfers a few kilobytes one hop up the tree, over links that lose and reorder.
 *
 * The parent asks each child for the fragments of a topic that it lacks, and asks again until it
 * has them. Asking for the next topic is the only acknowledgement, so no state needs to be agreed.
 */
#ifndef DMVAD_PAPER_RELAY_H
#define DMVAD_PAPER_RELAY_H

#include "dsp/arena.h"
#include "node/method.h"

#define RELAY_INBOXES 3     /* children that can send at once; more take turns */
#define RELAY_NO_TOPIC (-1) /* others are from 0 to 65535 */
#define RELAY_FRAGMENT_BYTES (DMVAD_MESSAGE_MAX - 7)
#define RELAY_MAX_BYTES (16 * RELAY_FRAGMENT_BYTES)

typedef struct {
    uint8_t *bytes;
    int32_t topic;
    int slot;         /* of an inbox's sender */
    uint16_t length;  /* 0 until a fragment has come */
    uint16_t missing; /* a bit per fragment */
    uint8_t revision; /* tells fragments of two transfers on one topic apart */
    uint8_t retry_in; /* frames until the next request */
} transfer_t;

typedef struct {
    transfer_t inboxes[RELAY_INBOXES];
    transfer_t outbox; /* its `missing` is what the parent asked for */
    int32_t asked;     /* the topic that the parent wants */
    uint16_t asked_at, frame, capacity;
    int parent;
} relay_t;

void dmvad_relay_place(relay_t *relay, dmvad_arena_t *arena, size_t capacity);
void dmvad_relay_clear(relay_t *relay);

/* Call once a frame. */
void dmvad_relay_tick(relay_t *relay, uint32_t frame, int parent);

/* Start or go on fetching `topic` from `slot` into an inbox. Returns it once it is complete. */
const transfer_t *dmvad_relay_fetch(relay_t *relay, int index, int slot, int32_t topic);

/* Offer the first `length` bytes of the outbox as the topic that the parent wants. */
void dmvad_relay_offer(relay_t *relay, size_t length);

size_t dmvad_relay_send(relay_t *relay, int *slot, uint8_t *message);
void dmvad_relay_receive(relay_t *relay, int slot, const uint8_t *message, size_t length);

#endif
