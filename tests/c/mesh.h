/* Scripted nodes on simulated links, in steps of 4 ms of true time. Node i has id i + 1. */
#ifndef MESH_H
#define MESH_H

#include "check.h"
#include "dmvad/node.h"
#include "node/packet.h"
#include "scripted_method.h"

#define MESH_NODES 200
#define MESH_STEP 64
#define MESH_STEPS_AHEAD 64 /* the longest delay */
#define SECONDS(s) ((uint32_t)((s) * DMVAD_SAMPLE_RATE))

typedef struct letter {
    struct letter *next;
    int to;
    size_t length;
    uint8_t bytes[DMVAD_PACKET_MAX];
} letter_t;

typedef struct {
    dmvad_node_t *node; /* NULL while stopped */
    script_t script;
    uint32_t began, captured, skipped;
    int ppm;
    uint32_t lost;               /* of the next samples */
    uint32_t off_steps, sent_at; /* with the receiver off; the true time of the last packet */
    /* From its events. */
    bool speaking[SCRIPT_TALKERS];
    int edges, wrong_edges, merges;
} station_t;

static struct {
    station_t stations[MESH_NODES];
    bool linked[MESH_NODES][MESH_NODES];
    letter_t *mail[MESH_STEPS_AHEAD];
    int count, loss, duplication; /* percent */
    int delay, jitter;            /* steps */
    uint8_t neighbours, talkers;
    const dmvad_radio_t *radio; /* with it, the nodes run the method that can sleep */
    uint32_t now, random;
    int records[DMVAD_RECORD_ASK + 1]; /* sent, by kind */
} mesh;

static inline void mesh_stop(int i) {
    free(mesh.stations[i].node);
    mesh.stations[i].node = NULL;
}

static inline void mesh_reset(int count) {
    for (int i = 0; i < mesh.count; i++)
        mesh_stop(i);
    for (int step = 0; step < MESH_STEPS_AHEAD; step++)
        for (letter_t *letter; (letter = mesh.mail[step]); free(letter))
            mesh.mail[step] = letter->next;
    memset(&mesh, 0, sizeof mesh);
    mesh.count = count;
    mesh.neighbours = mesh.talkers = 8;
    mesh.random = 1;
    script_hush[0] = script_hush[1] = 0;
}

static inline void mesh_link(int a, int b, bool up) {
    mesh.linked[a][b] = mesh.linked[b][a] = up;
}

/* Rows of `width`, each node linked to the four around it. A width of 1 makes a chain. */
static inline void mesh_grid(int count, int width) {
    mesh_reset(count);
    for (int i = 0; i < count; i++) {
        if (i % width)
            mesh_link(i, i - 1, true);
        if (i >= width)
            mesh_link(i, i - width, true);
    }
}

static inline dmvad_config_t mesh_config(int i) {
    return (dmvad_config_t){.method = mesh.radio ? &sleeping_method : &scripted_method,
                            .id = (uint16_t)(i + 1),
                            .microphones = 2,
                            .neighbours = mesh.neighbours,
                            .talkers = mesh.talkers,
                            .options = &mesh.stations[i].script};
}

static inline void mesh_start(int i) {
    station_t *station = &mesh.stations[i];
    dmvad_config_t config = mesh_config(i);
    size_t size = dmvad_node_size(&config);
    station->node = malloc(size);
    CHECK(dmvad_node_init(station->node, size, &config) == 0);
    CHECK(!mesh.radio || dmvad_node_radio(station->node, mesh.radio) == 0);
    station->began = mesh.now;
    station->captured = 0;
    memset(station->speaking, 0, sizeof station->speaking);
}

static inline void mesh_start_all(void) {
    for (int i = 0; i < mesh.count; i++)
        mesh_start(i);
}

/* Node `host` finds the talker after a second; `deputy` hears it less well. */
static inline void mesh_talker(int talker, int host, int deputy) {
    mesh.stations[deputy].script.hearing[talker] = 100;
    mesh.stations[host].script.hearing[talker] = 200;
    mesh.stations[host].script.found[talker] = mesh.now + SECONDS(1);
}

static inline void mesh_post(int from, const uint8_t *bytes, size_t length) {
    CHECK(length <=
          (mesh.radio && mesh.radio->max_packet ? mesh.radio->max_packet : DMVAD_PACKET_MAX));
    mesh.stations[from].sent_at = mesh.now;
    dmvad_packet_t packet;
    CHECK(dmvad_packet_read(&packet, bytes, length) == 0);
    for (dmvad_record_t record; dmvad_record_read(&packet, &record);)
        mesh.records[record.kind]++;
    for (int to = 0; to < mesh.count; to++) {
        if (!mesh.linked[from][to] || (int)(next_random(&mesh.random) % 100) < mesh.loss)
            continue;
        for (int copy = (int)(next_random(&mesh.random) % 100) < mesh.duplication; copy >= 0;
             copy--) {
            uint32_t step = mesh.now / MESH_STEP + (uint32_t)mesh.delay +
                            next_random(&mesh.random) % (uint32_t)(mesh.jitter + 1);
            letter_t *letter = malloc(sizeof *letter), **box = &mesh.mail[step % MESH_STEPS_AHEAD];
            *letter = (letter_t){.to = to, .length = length};
            memcpy(letter->bytes, bytes, length);
            while (*box)
                box = &(*box)->next;
            *box = letter;
        }
    }
}

static inline void mesh_collect_events(station_t *station) {
    dmvad_node_event_t event;
    while (dmvad_node_event(station->node, &event)) {
        int talker = event.talker & 0xFF;
        uint32_t time = station->began + (uint32_t)event.sample;
        bool start = event.kind == DMVAD_TALKER_START;
        CHECK(event.sample >= 0 && event.sample <= station->captured + station->skipped);
        if (event.kind == DMVAD_TALKER_MERGE) {
            station->merges++;
            continue;
        }
        station->speaking[talker] = start;
        station->edges++;
        station->wrong_edges += script_speaks(talker, time + DMVAD_HOP / 2) != start ||
                                script_speaks(talker, time - DMVAD_HOP / 2) == start;
    }
}

static inline void mesh_capture(int i) {
    station_t *station = &mesh.stations[i];
    int64_t elapsed = mesh.now - station->began;
    size_t count = (size_t)(elapsed + elapsed * station->ppm / 1000000 - station->captured);
    int16_t pcm[2 * (MESH_STEP + 1)];
    uint8_t packet[DMVAD_PACKET_MAX];
    for (size_t n = 0; n < count; n++) {
        uint32_t time = mesh.now - (uint32_t)(count - n);
        pcm[2 * n] = (int16_t)time;
        pcm[2 * n + 1] = (int16_t)(time >> 16);
    }
    station->captured += (uint32_t)count;
    size_t lost = station->lost < count ? station->lost : count;
    station->lost -= (uint32_t)lost;
    dmvad_node_skip(station->node, (uint32_t)lost);
    station->off_steps += dmvad_node_radio_off(station->node) > 0;
    for (size_t done = lost, length; done < count;) {
        done += dmvad_node_push(station->node, pcm + 2 * done, count - done, 2);
        while ((length = dmvad_node_transmit(station->node, packet, count - done)) > 0)
            mesh_post(i, packet, length);
        mesh_collect_events(station);
    }
}

static inline void mesh_run(uint32_t samples) {
    for (uint32_t end = mesh.now + samples; mesh.now < end;) {
        mesh.now += MESH_STEP;
        for (int i = 0; i < mesh.count; i++)
            if (mesh.stations[i].node)
                mesh_capture(i);
        letter_t **box = &mesh.mail[mesh.now / MESH_STEP % MESH_STEPS_AHEAD];
        for (letter_t *letter; (letter = *box); free(letter)) {
            dmvad_node_t *node = mesh.stations[letter->to].node;
            if (node && !dmvad_node_radio_off(node))
                dmvad_node_receive(node, letter->bytes, letter->length, 0);
            *box = letter->next;
        }
    }
}

static inline dmvad_node_status_t mesh_status(int i) {
    dmvad_node_status_t status;
    dmvad_node_status(mesh.stations[i].node, &status);
    return status;
}

/* What node i knows of a talker: a label of 0 if nothing. It must not know two. */
static inline dmvad_node_talker_t mesh_view(int i, int talker) {
    dmvad_node_talker_t all[SCRIPT_TALKERS], found = {0};
    size_t count = dmvad_node_talkers(mesh.stations[i].node, all, SCRIPT_TALKERS);
    for (size_t k = 0; k < count; k++)
        if ((all[k].label & 0xFF) == (uint32_t)talker) {
            CHECK(!found.label);
            found = all[k];
        }
    return found;
}

#endif
