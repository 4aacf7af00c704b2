/* The port's memory, and its work in the node's thread. Its time is the count of samples at 16 kHz,
 * the lost ones included. */
#include "dmvad/port.h"

#include "node/bytes.h"
#include "port/cadence.h"
#include "port/converter.h"
#include "port/queue.h"
#include "port/ring.h"

/* Samples for which the radio stays on after a challenge or an answer, to hear what follows. */
#define HANDSHAKE (2 * DMVAD_SAMPLE_RATE)

struct dmvad_port {
    dmvad_board_t board;
    dmvad_node_t *node;
    uint16_t id;

    /* The microphone's interrupt writes these. */
    dmvad_converter_t converter;
    dmvad_cadence_t cadence;
    dmvad_shared_t block_samples;
    dmvad_ring_t ring;

    dmvad_queue_t queue;
    dmvad_sealer_t sealer;
    uint32_t unsent;
    uint32_t reported, saved; /* when that was last done */
    uint32_t handshake_left;
    bool radio_off;

    uint64_t rest[]; /* the ring's PCM, the converter's, and the node */
};

#define PCM_SAMPLES (DMVAD_RING_SAMPLES + DMVAD_CONVERTER_SAMPLES) /* of each microphone */

typedef char port_fits[sizeof(dmvad_port_t) <= DMVAD_PORT_BYTES(0, 0) ? 1 : -1];
typedef char pcm_fits[2 * PCM_SAMPLES <= DMVAD_PORT_BYTES(1, 0) - DMVAD_PORT_BYTES(0, 0) ? 1 : -1];

static bool is_sealed(const dmvad_port_t *port) {
    return port->board.cipher.encrypt || port->board.cipher.random;
}

int dmvad_port_init(dmvad_port_t *port, size_t size, const dmvad_config_t *config,
                    const dmvad_board_t *board) {
    if (!board || !dmvad_node_size(config))
        return DMVAD_ERROR_ARGUMENT;
    size_t own = DMVAD_PORT_BYTES(config->microphones, 0);
    if (!port || (uintptr_t)port % 8 || size < own)
        return DMVAD_ERROR_MEMORY;
    for (size_t i = 0; i < own; i++)
        ((uint8_t *)port)[i] = 0;

    port->board = *board;
    port->node = (dmvad_node_t *)(void *)((uint8_t *)port + own);
    port->id = config->id;
    port->ring.pcm = (int16_t *)(void *)port->rest;
    port->ring.microphones = config->microphones;
    if (!dmvad_converter_init(&port->converter, &board->format, config->microphones,
                              port->ring.pcm + DMVAD_RING_SAMPLES * config->microphones))
        return DMVAD_ERROR_ARGUMENT;
    int error = dmvad_node_init(port->node, size - own, config);
    if (!error)
        error = dmvad_node_radio(port->node, &board->radio);
    return error || !is_sealed(port) ? error : dmvad_sealer_init(&port->sealer, &board->cipher);
}

dmvad_node_t *dmvad_port_node(dmvad_port_t *port) {
    return port->node;
}

void dmvad_port_capture(dmvad_port_t *port, const void *block, size_t samples) {
    const dmvad_board_t *board = &port->board;
    uint32_t factor = port->converter.factor, given = (uint32_t)samples;
    if (board->microseconds) {
        uint32_t period = given * 1000 / (board->format.rate / 1000);
        uint32_t now = board->microseconds(board->context);
        uint32_t missed = dmvad_cadence_missed(&port->cadence, now, period);
        dmvad_ring_lose(&port->ring, missed * given / factor);
    }
    for (size_t done = 0; done < samples; done += DMVAD_CONVERTER_CHUNK) {
        size_t count =
            samples - done < DMVAD_CONVERTER_CHUNK ? samples - done : DMVAD_CONVERTER_CHUNK;
        count = dmvad_converter_run(&port->converter, block, done, count);
        dmvad_ring_write(&port->ring, port->converter.pcm, count);
    }
    dmvad_publish(&port->block_samples, given / factor);
}

void dmvad_port_deliver(dmvad_port_t *port, const uint8_t *datagram, size_t length) {
    dmvad_queue_put(&port->queue, datagram, length, dmvad_observe(&port->ring.captured));
}

static void switch_radio(dmvad_port_t *port, bool on) {
    if (port->board.switch_radio && port->radio_off == on)
        port->board.switch_radio(port->board.context, on);
    port->radio_off = !on;
}

/* `length` is an error if the cipher failed. */
static void broadcast(dmvad_port_t *port, const uint8_t *datagram, int32_t length) {
    const dmvad_board_t *board = &port->board;
    if (!board->broadcast || !length)
        return;
    switch_radio(port, true);
    port->unsent += length < 0 || !board->broadcast(board->context, datagram, (size_t)length);
}

static void receive(dmvad_port_t *port) {
    uint8_t datagram[DMVAD_DATAGRAM_MAX], packet[DMVAD_PACKET_MAX];
    size_t length = dmvad_queue_take(&port->queue, datagram);
    /* It arrived during the capture of the next block: on average, halfway through. */
    size_t backlog = dmvad_observe(&port->block_samples) / 2;
    if (!is_sealed(port)) {
        dmvad_node_receive(port->node, datagram, length, backlog);
        return;
    }
    int32_t opened = dmvad_sealer_open(&port->sealer, datagram, length, packet);
    if (opened >= 0)
        dmvad_node_receive(port->node, packet, (size_t)opened, backlog);
    int32_t reply = dmvad_sealer_reply(&port->sealer, datagram);
    broadcast(port, datagram, reply);
    if (reply)
        port->handshake_left = HANDSHAKE;
}

static void transmit(dmvad_port_t *port) {
    uint8_t datagram[DMVAD_DATAGRAM_MAX], packet[DMVAD_PACKET_MAX];
    for (;;) {
        uint32_t backlog = dmvad_observe(&port->ring.captured) - dmvad_ring_passed(&port->ring);
        size_t length = dmvad_node_transmit(port->node, packet, backlog > INT32_MAX ? 0 : backlog);
        if (!length)
            return;
        if (is_sealed(port))
            broadcast(port, datagram, dmvad_sealer_seal(&port->sealer, packet, length, datagram));
        else
            broadcast(port, packet, (int32_t)length);
    }
}

/* Give the node up to `limit` of the samples that wait. */
static void feed(dmvad_port_t *port, uint32_t limit) {
    dmvad_stretch_t stretch = dmvad_ring_peek(&port->ring);
    stretch.count = stretch.count < limit ? stretch.count : limit;
    if (stretch.pcm)
        stretch.count = (uint32_t)dmvad_node_push(port->node, stretch.pcm, stretch.count,
                                                  port->ring.microphones);
    /* A gap is passed before the node works on it, so that capture resumes meanwhile. */
    dmvad_ring_advance(&port->ring, stretch);
    if (!stretch.pcm)
        dmvad_node_skip(port->node, stretch.count);
    port->handshake_left -=
        stretch.count < port->handshake_left ? stretch.count : port->handshake_left;
}

static bool is_due(uint32_t *last, uint32_t now, uint32_t seconds) {
    if (now - *last < seconds * DMVAD_SAMPLE_RATE)
        return false;
    *last = now;
    return true;
}

static void notify_board(dmvad_port_t *port) {
    const dmvad_board_t *board = &port->board;
    uint32_t now = dmvad_ring_passed(&port->ring);
    for (dmvad_node_event_t event; board->show && dmvad_node_event(port->node, &event);)
        board->show(board->context, &event);
    if (board->report && is_due(&port->reported, now, DMVAD_PORT_REPORT_SECONDS)) {
        dmvad_port_status_t status;
        dmvad_port_status(port, &status);
        board->report(board->context, &status);
    }
    if (board->save && is_due(&port->saved, now, DMVAD_PORT_SAVE_SECONDS))
        board->save(board->context, port->node);
}

void dmvad_port_run(dmvad_port_t *port) {
    /* Later audio waits for the next call, so that this one returns even on too slow a chip. */
    uint32_t end = dmvad_observe(&port->ring.captured);
    for (;;) {
        uint32_t now = dmvad_ring_passed(&port->ring), arrival;
        /* The node takes shares only a few frames ahead, so each waits for the audio before it. */
        int32_t ahead = INT32_MAX;
        if (dmvad_queue_peek(&port->queue, &arrival))
            ahead = (int32_t)(arrival - now);
        if (ahead <= 0) {
            receive(port);
        } else if ((int32_t)(end - now) > 0) {
            feed(port, (uint32_t)ahead);
            transmit(port);
            notify_board(port);
        } else {
            break;
        }
    }
    /* The next chance to switch it on is a block away. */
    switch_radio(port, port->handshake_left ||
                           dmvad_node_radio_off(port->node) <= dmvad_observe(&port->block_samples));
}

void dmvad_port_status(const dmvad_port_t *port, dmvad_port_status_t *status) {
    *status = (dmvad_port_status_t){.id = port->id,
                                    .peak = dmvad_ring_peak(&port->ring),
                                    .samples_lost = dmvad_observe(&port->ring.lost),
                                    .datagrams_dropped = dmvad_observe(&port->queue.dropped),
                                    .datagrams_unsent = port->unsent,
                                    .sealer = port->sealer.dropped};
    dmvad_node_status(port->node, &status->node);
}

uint16_t dmvad_port_id(const uint8_t *unique, size_t length) {
    return (uint16_t)(1 + dmvad_crc32(unique, length) % UINT16_MAX);
}
