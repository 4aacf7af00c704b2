/* Bad packets, saved states and configurations are refused, and change nothing. */
#include "mesh.h"
#include "node/state.h"

#define BODY(length) ((length) - DMVAD_CHECKSUM_BYTES)

static size_t node_size(void) {
    dmvad_config_t config = mesh_config(0);
    return dmvad_node_size(&config);
}

static void seal(uint8_t *bytes, size_t length) {
    dmvad_put_u32(bytes + BODY(length), dmvad_crc32(bytes, BODY(length)));
}

/* Node 0 must give this error, add 1 to the counter, and keep every other byte. */
static void check_dropped(const uint8_t *packet, size_t length, int error, uint32_t *counter) {
    dmvad_node_t *node = mesh.stations[0].node;
    void *before = memcpy(malloc(node_size()), node, node_size());
    uint8_t *exact = memcpy(malloc(length), packet, length);
    uint32_t shares = mesh.stations[0].script.shares;
    CHECK(dmvad_node_receive(node, exact, length, 0) == error);
    --*counter;
    CHECK(memcmp(before, node, node_size()) == 0 && mesh.stations[0].script.shares == shares);
    free(before);
    free(exact);
}

/* A new packet from node 1 to node 0, with a share and a record. */
static size_t intercept(uint8_t *packet) {
    mesh_grid(2, 1);
    mesh_talker(0, 1, 1);
    mesh.delay = 1;
    mesh_start_all();
    mesh_run(SECONDS(3));
    for (int step = 0; step < 1000; step++) {
        mesh_run(MESH_STEP);
        for (letter_t *letter = mesh.mail[(mesh.now / MESH_STEP + 1) % MESH_STEPS_AHEAD]; letter;
             letter = letter->next) {
            dmvad_packet_t read;
            CHECK(dmvad_packet_read(&read, letter->bytes, letter->length) == 0);
            if (letter->to == 0 && read.records != read.records_end) {
                memcpy(packet, letter->bytes, letter->length);
                return letter->length;
            }
        }
    }
    CHECK(!"node 1 sent no record");
}

static void damaged_packets(void) {
    uint8_t packet[DMVAD_PACKET_MAX + 1] = {0};
    size_t length = intercept(packet);
    uint32_t *corrupt = &mesh.stations[0].node->counters.corrupt;
    for (size_t other = 0; other <= sizeof packet; other++)
        if (other != length)
            check_dropped(packet, other, DMVAD_ERROR_CORRUPT, corrupt);
    for (size_t bit = 0; bit < 8 * length; bit++) {
        packet[bit / 8] ^= (uint8_t)(1 << bit % 8);
        check_dropped(packet, length, DMVAD_ERROR_CORRUPT, corrupt);
        packet[bit / 8] ^= (uint8_t)(1 << bit % 8);
    }
    CHECK(dmvad_node_receive(mesh.stations[0].node, packet, length, 0) == 0);
}

static void wrong_packets_with_a_right_checksum(void) {
    uint8_t good[DMVAD_PACKET_MAX], packet[DMVAD_PACKET_MAX];
    size_t length = intercept(good);
    dmvad_node_status_t *counters = &mesh.stations[0].node->counters;
    dmvad_packet_t read;
    dmvad_packet_read(&read, good, length);
    const struct {
        ptrdiff_t at;
        uint8_t value;
        int error;
        uint32_t *counter;
    } cases[] = {
        {0, 0, DMVAD_ERROR_VERSION, &counters->other_version},
        {0, DMVAD_PACKET_VERSION + 1, DMVAD_ERROR_VERSION, &counters->other_version},
        {1, 0x10, DMVAD_ERROR_MISMATCH, &counters->other_method},
        {1, 0xF9, DMVAD_ERROR_CORRUPT, &counters->corrupt}, /* a ninth message */
        {2, 1, DMVAD_ERROR_MISMATCH, &counters->own_id},
        {2, 0, DMVAD_ERROR_CORRUPT, &counters->corrupt}, /* no sender */
        {8, DMVAD_SHARE_MAX + 1, DMVAD_ERROR_CORRUPT, &counters->corrupt},
        {9, 0x11, DMVAD_ERROR_CORRUPT, &counters->corrupt},                   /* a fifth frame */
        {read.records - good, 0x83, DMVAD_ERROR_CORRUPT, &counters->corrupt}, /* no such kind */
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        memcpy(packet, good, length);
        packet[cases[i].at] = cases[i].value;
        seal(packet, length);
        check_dropped(packet, length, cases[i].error, cases[i].counter);
    }
    seal(good, length - 1); /* the last record is cut short */
    check_dropped(good, length - 1, DMVAD_ERROR_CORRUPT, &counters->corrupt);
}

static void replays_at_any_later_time(void) {
    for (int stop = 0; stop < 2; stop++) {
        uint8_t packet[DMVAD_PACKET_MAX];
        size_t length = intercept(packet);
        mesh_run(MESH_STEP);
        if (stop)
            mesh_stop(1);
        for (int frame = 0; frame < 300; frame++) {
            check_dropped(packet, length, DMVAD_ERROR_REPLAY,
                          &mesh.stations[0].node->counters.replayed);
            mesh_run(DMVAD_HOP);
        }
    }
}

/* Catching up on it frame by frame would take minutes, and report speech from before the start. */
static void ancient_news_is_taken_up_from_the_present(void) {
    uint8_t packet[DMVAD_PACKET_MAX];
    mesh_reset(1);
    mesh_start(0);
    mesh_run(SECONDS(10));
    uint32_t now = mesh_status(0).frame;
    dmvad_draft_t draft;
    dmvad_draft_begin(&draft, packet, scripted_method.id, 0, 2, now - 1);
    dmvad_draft_shares(&draft, &(dmvad_shares_t){0}, NULL);
    dmvad_draft_record(&draft, &(dmvad_record_t){.kind = DMVAD_RECORD_TALKER,
                                                 .label = 0x20000,
                                                 .host = 2,
                                                 .frame = now - 2000000000,
                                                 .activity = 1});
    CHECK(dmvad_node_receive(mesh.stations[0].node, packet, dmvad_draft_finish(&draft), 0) == 0);
    dmvad_node_event_t event;
    CHECK(dmvad_node_event(mesh.stations[0].node, &event) && event.sample > SECONDS(6));
}

/* Returns the record's length on the air. */
static size_t round_trip(uint32_t now, dmvad_record_t sent) {
    uint8_t bytes[DMVAD_PACKET_MAX];
    dmvad_draft_t draft;
    dmvad_draft_begin(&draft, bytes, 1, 0, 2, now);
    dmvad_draft_shares(&draft, &(dmvad_shares_t){0}, NULL);
    CHECK(dmvad_draft_record(&draft, &sent));
    dmvad_packet_t packet;
    CHECK(dmvad_packet_read(&packet, bytes, dmvad_draft_finish(&draft)) == 0);
    size_t length = (size_t)(packet.records_end - packet.records);
    dmvad_record_t got = {0};
    CHECK(dmvad_record_read(&packet, &got) && got.kind == sent.kind && got.key == sent.key);
    CHECK(got.label == sent.label && got.host == sent.host && got.term == sent.term);
    CHECK(got.rank == sent.rank && got.quality == sent.quality && got.activity == sent.activity);
    CHECK(got.frame == sent.frame && got.spoke == sent.spoke && got.born == sent.born);
    return length;
}

static void short_records_lose_nothing(void) {
    const uint32_t now = 3; /* just after the clock's wrap */
    const dmvad_record_t found = {.kind = DMVAD_RECORD_TALKER,
                                  .label = 0x7FFF0,
                                  .host = 7,
                                  .rank = 20,
                                  .quality = 30,
                                  .activity = 0x8001,
                                  .frame = now - 254,
                                  .spoke = now - 255,
                                  .born = 0xFFFFFFF0};
    dmvad_record_t other[] = {found, found, found, found, found, found, found};
    other[0].kind = DMVAD_RECORD_TALKER_DOUBT;
    other[1].host++;
    other[2].term++;
    other[3].activity <<= 1;
    other[4].frame -= 2;
    other[5].spoke--;
    other[6].born -= 0x10000;
    CHECK(round_trip(now, found) == 11);
    for (size_t i = 0; i < sizeof other / sizeof *other; i++)
        CHECK(round_trip(now, other[i]) == 26);

    static const uint16_t activities[] = {0x0001, 0xFFFE, 0x0003, 0x7FFE, 0x0000};
    for (uint32_t age = 0; age <= DMVAD_NEWS_AGE_MAX; age++)
        for (int i = 0; i < 5; i++) {
            const dmvad_record_t news = {.kind = DMVAD_RECORD_NEWS,
                                         .key = 0x1ABCDE,
                                         .frame = now - age,
                                         .activity = activities[i]};
            CHECK(round_trip(now, news) == (i < 2 && age < 128 ? 4 : 6));
        }
}

static void check_not_loaded(const uint8_t *saved, size_t length, int error) {
    dmvad_node_t *node = mesh.stations[0].node;
    void *before = memcpy(malloc(node_size()), node, node_size());
    uint8_t *exact = memcpy(malloc(length), saved, length);
    CHECK(dmvad_node_load(node, exact, length) == error);
    CHECK(memcmp(before, node, node_size()) == 0);
    free(before);
    free(exact);
}

static void bad_saved_states(void) {
    uint8_t saved[256] = {0}, other[256];
    intercept(other);
    size_t length = dmvad_node_save(mesh.stations[0].node, NULL, 0);
    CHECK(dmvad_node_save(mesh.stations[0].node, saved, length - 1) == length && !saved[0]);
    CHECK(dmvad_node_save(mesh.stations[0].node, saved, length) == length);
    check_not_loaded(saved, length, DMVAD_ERROR_ARGUMENT);

    mesh_stop(0);
    mesh_start(0);
    for (size_t i = 0; i < length; i++) {
        check_not_loaded(saved, i, DMVAD_ERROR_CORRUPT);
        memcpy(other, saved, length);
        other[i] ^= 0x40;
        check_not_loaded(other, length, DMVAD_ERROR_CORRUPT);
        seal(other, length);
        if (i >= 4 && i < 8) /* the version, and then the method and the id */
            check_not_loaded(other, length, i == 4 ? DMVAD_ERROR_VERSION : DMVAD_ERROR_MISMATCH);
        if (i == 8 || i == 9) /* more neighbours or talkers than there are bytes for */
            check_not_loaded(other, length, DMVAD_ERROR_CORRUPT);
    }
    memcpy(other, saved, length);
    seal(other, length + 1); /* the method refuses its part */
    check_not_loaded(other, length + 1, DMVAD_ERROR_CORRUPT);
    CHECK(dmvad_node_load(mesh.stations[0].node, saved, length) == 0 && mesh_view(0, 0).host == 2);
}

static void bad_configurations(void) {
    mesh_reset(1);
    const dmvad_config_t good = mesh_config(0);
    dmvad_config_t bad[] = {good, good, good, good, good};
    bad[0].method = NULL;
    bad[1].id = 0;
    bad[2].microphones = 1; /* which this method refuses */
    bad[3].talkers = 0;
    bad[4].neighbours = DMVAD_NEIGHBOURS_MAX + 1;
    size_t size = node_size();
    uint8_t *memory = malloc(size + 4);
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        CHECK(!dmvad_node_size(&bad[i]) &&
              dmvad_node_init((void *)memory, size, &bad[i]) == DMVAD_ERROR_ARGUMENT);
    CHECK(dmvad_node_init((void *)memory, size - 1, &good) == DMVAD_ERROR_MEMORY);
    CHECK(dmvad_node_init((void *)(memory + 4), size, &good) == DMVAD_ERROR_MEMORY);
    free(memory);
}

int main(void) {
    damaged_packets();
    wrong_packets_with_a_right_checksum();
    replays_at_any_later_time();
    ancient_news_is_taken_up_from_the_present();
    short_records_lose_nothing();
    bad_saved_states();
    bad_configurations();
    mesh_reset(0);
    return 0;
}
