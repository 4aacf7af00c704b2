/* Packets under the network's key, which cannot be read, forged or replayed.
 *
 *     static dmvad_sealer_t sealer;
 *     const dmvad_cipher_t cipher = {board_aes, board_random, &key};
 *     if (dmvad_sealer_init(&sealer, &cipher) != 0)
 *         halt();
 *
 *     // To send a packet:
 *     if ((length = dmvad_sealer_seal(&sealer, packet, packet_length, datagram)) > 0)
 *         radio_broadcast(datagram, length);
 *
 *     // For each datagram that arrives:
 *     if ((length = dmvad_sealer_open(&sealer, datagram, datagram_length, packet)) >= 0)
 *         dmvad_node_receive(node, packet, length, backlog);
 *     if ((length = dmvad_sealer_reply(&sealer, datagram)) > 0)
 *         radio_broadcast(datagram, length);
 *
 * A sealer needs no clock and no storage. It is not reentrant. Buffers in one call must not
 * overlap. docs/sealing.md specifies the datagrams.
 */
#ifndef DMVAD_SEALING_H
#define DMVAD_SEALING_H

#include "dmvad/common.h"

#ifdef __cplusplus
extern "C" {
#endif

#define DMVAD_SEAL_BYTES 21     /* by which a datagram is longer than its packet */
#define DMVAD_SEAL_REPLY_MAX 33 /* bytes */
#define DMVAD_SEAL_SENDERS 64   /* at a time; more are not heard until one falls silent */
#define DMVAD_SEAL_NO_PACKET (-100)

/* What the platform supplies. Both functions return 0, or anything else if they failed. */
typedef struct {
    /* Encrypt one block with AES under the network's key. `in` and `out` do not overlap. */
    int (*encrypt)(void *context, const uint8_t in[16], uint8_t out[16]);
    /* Bytes from a cryptographic generator. If they ever repeat, even after a restart or on
     * another node, the packets of both sessions can be read. */
    int (*random)(void *context, uint8_t *out, size_t length);
    void *context;
} dmvad_cipher_t;

/* Counters since `init`. They wrap. */
typedef struct {
    uint32_t unauthentic;   /* truncated, altered, unsealed, or under another key */
    uint32_t other_version; /* genuine, but of an unknown kind */
    uint32_t replayed;      /* seen before, or too old to tell */
    uint32_t unproven;      /* from a sender that has not answered a challenge */
} dmvad_sealer_dropped_t;

typedef struct {
    dmvad_sealer_dropped_t dropped;

    /* The rest is private. */
    dmvad_cipher_t cipher;
    uint64_t session;
    uint32_t counter;      /* of the next datagram */
    uint32_t oldest_proof; /* answers to challenges before this counter prove nothing */
    uint8_t replies_left, reply_kind, reply[12];
    uint8_t sender_count;
    struct dmvad_sealer_sender {
        uint64_t session;
        uint64_t seen; /* bit i is for counter `newest - i` */
        uint32_t newest;
        uint32_t heard; /* this sealer's own counter at the time */
    } senders[DMVAD_SEAL_SENDERS];
} dmvad_sealer_t;

/* Start a session. The cipher is copied. Returns 0, DMVAD_ERROR_ARGUMENT or _PLATFORM. */
int dmvad_sealer_init(dmvad_sealer_t *sealer, const dmvad_cipher_t *cipher);

/* Write `length + DMVAD_SEAL_BYTES` bytes to `datagram`. Returns that length, DMVAD_ERROR_ARGUMENT
 * (more than 65535 bytes) or _PLATFORM. */
int32_t dmvad_sealer_seal(dmvad_sealer_t *sealer, const uint8_t *packet, size_t length,
                          uint8_t *datagram);

/* Open a datagram; any bytes are safe. `packet` needs room for `length - DMVAD_SEAL_BYTES` bytes.
 * Returns the packet's length if it is genuine and new. Otherwise it returns DMVAD_SEAL_NO_PACKET
 * (a challenge, an answer or an echo), DMVAD_ERROR_CORRUPT, _VERSION, _REPLAY (also for a sender
 * that is not yet proven) or _PLATFORM. */
int32_t dmvad_sealer_open(dmvad_sealer_t *sealer, const uint8_t *datagram, size_t length,
                          uint8_t *packet);

/* Write the challenge or answer that the last `open` calls for, to be broadcast. Returns its
 * length, 0 if there is none, or DMVAD_ERROR_PLATFORM. */
int32_t dmvad_sealer_reply(dmvad_sealer_t *sealer, uint8_t datagram[DMVAD_SEAL_REPLY_MAX]);

#ifdef __cplusplus
}
#endif

#endif
