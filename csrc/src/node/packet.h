/* Packets as bytes. docs/packets.md is the specification. */
#ifndef DMVAD_PACKET_H
#define DMVAD_PACKET_H

#include "dmvad/node.h"

#define DMVAD_PACKET_VERSION 2 /* the one that is written; version 1 is read too */
#define DMVAD_CHECKSUM_BYTES 4
#define DMVAD_PACKET_SPARE_BYTES 40 /* what a frame packet needs beside its shares */

/* A node's way to the root of the tree. */
typedef struct {
    uint32_t root_birth; /* the frame in which the root took up this clock */
    uint16_t root;       /* 0 while unknown */
    uint16_t heartbeat;  /* the root's newest frame that the node knows of */
    uint16_t parent;
    uint8_t depth;
} dmvad_route_t;

/* The sender's route and its clock. A tick counts the sender's own samples. */
typedef struct {
    dmvad_route_t route;
    uint16_t tick;         /* when the packet left */
    uint16_t edge;         /* the tick at which the packet's frame ended */
    uint16_t echo;         /* a neighbour, or 0 */
    uint16_t echo_transit; /* the minimum of (tick at arrival - tick in the beacon) from it */
    uint8_t generation;    /* changes when the ticks start anew */
} dmvad_beacon_t;

typedef enum {
    DMVAD_RECORD_NEWS = 1,     /* a talker's last decisions */
    DMVAD_RECORD_DOUBT,        /* its host may be lost */
    DMVAD_RECORD_TALKER,       /* its whole entry, with news */
    DMVAD_RECORD_TALKER_DOUBT, /* its whole entry, with a doubt */
    DMVAD_RECORD_RETIRED,
    DMVAD_RECORD_ASK /* for the talker behind a key */
} dmvad_record_kind_t;

#define DMVAD_NEWS_FRAMES 16
#define DMVAD_TALKER_FRAMES 32
#define DMVAD_NEWS_AGE_MAX 255

/* One statement about a talker. A kind uses only the fields that it has on the air. */
typedef struct {
    uint32_t key; /* 21 bits that stand for label, host and term */
    uint32_t label, merged_into;
    uint32_t frame, activity, spoke, born;
    uint16_t host;
    uint8_t kind, term, rank, quality;
} dmvad_record_t;

/* The shares of a frame packet. */
typedef struct {
    const uint8_t *bytes; /* the oldest first */
    uint8_t length;       /* of each */
    uint8_t frames;       /* bit i: there is one for the packet's frame minus i */
    bool quiet;           /* the sender is not alert, so it may pause */
} dmvad_shares_t;

/* A checked packet. It points into the bytes that it was read from. */
typedef struct {
    uint32_t frame;
    uint16_t network, sender;
    uint16_t addressee; /* of a message; 0 for all */
    uint8_t version, method;
    uint8_t index; /* 0 for the frame's packet, and from 1 for its messages */
    dmvad_shares_t shares;
    const uint8_t *message;
    size_t message_length;
    const uint8_t *beacon; /* or NULL */
    const uint8_t *records, *records_end;
} dmvad_packet_t;

/* Check every byte. Returns 0, DMVAD_ERROR_CORRUPT or DMVAD_ERROR_VERSION. */
int dmvad_packet_read(dmvad_packet_t *packet, const uint8_t *bytes, size_t length);
void dmvad_beacon_read(const dmvad_packet_t *packet, dmvad_beacon_t *beacon);
/* Take the next record off the packet. Returns false after the last. */
bool dmvad_record_read(dmvad_packet_t *packet, dmvad_record_t *record);

/* A packet being written, into DMVAD_PACKET_MAX bytes. */
typedef struct {
    uint8_t *bytes;
    size_t length;
    size_t limit; /* of the finished packet's length */
    uint32_t frame;
    uint16_t network;
} dmvad_draft_t;

#define DMVAD_MESSAGE_OFFSET 10 /* a method writes its message in place */

/* This sets `limit` to DMVAD_PACKET_MAX, and `network` to 0. */
void dmvad_draft_begin(dmvad_draft_t *draft, uint8_t *bytes, uint8_t method, uint8_t index,
                       uint16_t sender, uint32_t frame);
void dmvad_draft_message(dmvad_draft_t *draft, uint16_t addressee, size_t length);
/* `beacon` may be NULL. */
void dmvad_draft_shares(dmvad_draft_t *draft, const dmvad_shares_t *shares,
                        const dmvad_beacon_t *beacon);
/* Returns false, and adds nothing, if the record does not fit. */
bool dmvad_draft_record(dmvad_draft_t *draft, const dmvad_record_t *record);
/* Add the checksum. Returns the packet's length. */
size_t dmvad_draft_finish(dmvad_draft_t *draft);

#endif
