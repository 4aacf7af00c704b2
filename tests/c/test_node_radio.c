/* Packed and staggered packets, sleep, the receiver's duty cycle, and lost audio. */
#include "mesh.h"

static const dmvad_radio_t settings[] = {
    {0},
    {.frames_per_packet = 2, .max_packet = 80, .stagger = true, .network = 77},
    {.frames_per_packet = 3, .stagger = true, .duty_cycle = true},
    {.frames_per_packet = 4, .max_packet = 120},
    {.duty_cycle = true},
};
#define FOR_SETTINGS(radio)                                                                        \
    for (const dmvad_radio_t *radio = settings;                                                    \
         radio < settings + sizeof settings / sizeof *settings; radio++)

static uint32_t frames_per_packet(void) {
    return mesh.radio->frames_per_packet ? mesh.radio->frames_per_packet : 1;
}

static dmvad_radio_status_t radio_status(int i) {
    dmvad_radio_status_t status;
    dmvad_node_radio_status(mesh.stations[i].node, &status);
    return status;
}

/* A talker at the first of a chain of nodes. */
static void start_chain(int count, const dmvad_radio_t *radio) {
    mesh_grid(count, 1);
    mesh.radio = radio;
    mesh_talker(0, 0, 1);
    mesh_start_all();
    mesh_run(SECONDS(6));
}

/* Nobody speaks from now on. Returns once all nodes sleep. */
static void hush(void) {
    script_hush[0] = mesh.now;
    script_hush[1] = UINT32_MAX;
    mesh_run(SECONDS(4));
    for (int i = 0; i < mesh.count; i++) {
        CHECK(radio_status(i).asleep);
        mesh.stations[i].edges = mesh.stations[i].wrong_edges = 0;
        mesh.stations[i].off_steps = 0;
    }
}

static void all_know(uint32_t label, uint16_t host, uint16_t root) {
    for (int i = 0; i < mesh.count; i++)
        if (mesh.stations[i].node)
            CHECK(mesh_view(i, 0).label == label && mesh_view(i, 0).host == host &&
                  mesh_status(i).root == root);
}

static void packed_shares_all_arrive_and_events_keep_their_times(void) {
    FOR_SETTINGS(given) {
        dmvad_radio_t radio = *given;
        radio.stay_awake = true;
        start_chain(4, &radio);
        uint32_t sent = mesh_status(1).packets_sent, shares = mesh.stations[1].script.shares;
        mesh.stations[3].edges = mesh.stations[3].wrong_edges = 0;
        mesh_run(600 * DMVAD_HOP);
        CHECK(mesh_status(1).packets_sent - sent == 600 / frames_per_packet());
        CHECK(mesh.stations[1].script.shares - shares == 2 * 600);
        CHECK(mesh.stations[3].edges > 10 && mesh.stations[3].wrong_edges == 0);
        CHECK(mesh_view(0, 0).lag <= SCRIPT_LAG + frames_per_packet());
    }
}

static void staggered_nodes_send_at_different_times(void) {
    mesh_reset(12);
    mesh.radio = &settings[2];
    mesh_start_all();
    mesh_run(10 * DMVAD_HOP);
    for (int a = 0; a < mesh.count; a++)
        for (int b = 0; b < a; b++)
            CHECK(mesh.stations[a].sent_at != mesh.stations[b].sent_at);
}

static void sleepers_send_little_and_wake_for_the_first_word(void) {
    FOR_SETTINGS(radio) {
        start_chain(5, radio);
        uint32_t label = mesh_view(0, 0).label;
        hush();
        uint32_t sent = mesh_status(2).packets_sent, off = 0;
        mesh_run(SECONDS(32));
        CHECK(mesh_status(2).packets_sent - sent == 50);
        off = mesh.stations[2].off_steps * MESH_STEP;
        CHECK(radio->duty_cycle ? off > SECONDS(22) : off == 0);
        all_know(label, 1, 1);

        for (int round = 0; round < 8; round++) {
            script_hush[1] = mesh.now / DMVAD_HOP * DMVAD_HOP + DMVAD_HOP;
            mesh_run(SECONDS(6.1));
            const station_t *host = mesh.stations, *far = &mesh.stations[4];
            CHECK(host->edges > 0 && !host[0].wrong_edges && !host[1].wrong_edges);
            CHECK(far->edges > 0 && radio_status(4).asleep);
            CHECK(radio->duty_cycle || !far->wrong_edges);
            hush();
        }
    }
}

static void a_node_that_starts_warm_still_switches_its_receiver_off(void) {
    uint8_t saved[256];
    start_chain(2, &(dmvad_radio_t){.duty_cycle = true});
    size_t length = dmvad_node_save(mesh.stations[1].node, saved, sizeof saved);
    mesh_stop(1);
    mesh_start(1);
    CHECK(dmvad_node_load(mesh.stations[1].node, saved, length) == 0);
    mesh_run(SECONDS(3));
    hush();
    mesh_run(SECONDS(10));
    CHECK(mesh.stations[1].off_steps * MESH_STEP > SECONDS(7));
}

static void sleepers_replace_a_host_and_take_it_back_in(void) {
    FOR_SETTINGS(radio) {
        start_chain(4, radio);
        uint32_t label = mesh_view(0, 0).label;
        hush();
        mesh_stop(0);
        mesh_run(SECONDS(radio->duty_cycle ? 5 : 2.5));
        all_know(label, 2, 2);
        mesh.stations[0].script.found[0] = 0;
        mesh_start(0);
        mesh_run(SECONDS(radio->duty_cycle ? 2 : 1.2));
        all_know(label, 2, 2);
    }
}

static void loss_in_sleep_unseats_no_host(void) {
    FOR_SETTINGS(radio) {
        start_chain(4, radio);
        uint32_t label = mesh_view(0, 0).label;
        hush();
        mesh.loss = 10;
        uint32_t sent = mesh_status(1).packets_sent;
        mesh_run(SECONDS(120));
        CHECK(mesh_status(1).packets_sent - sent <= 2 * 120);
        mesh.loss = 0;
        mesh_run(SECONDS(4));
        all_know(label, 1, 1);
    }
}

static void sleeping_networks_whose_receivers_take_turns_find_each_other(void) {
    mesh_grid(2, 1);
    mesh.radio = &settings[4];
    mesh_link(0, 1, false);
    mesh_start(0);
    mesh_run(30 * DMVAD_HOP);
    mesh_start(1);
    mesh_run(SECONDS(4));
    mesh_link(0, 1, true);
    mesh_run(SECONDS(12));
    CHECK(mesh_status(1).root == 1 && mesh_status(1).frame == mesh_status(0).frame);
}

static void reported_gaps_keep_the_clock(void) {
    FOR_SETTINGS(radio) {
        start_chain(3, radio);
        uint32_t label = mesh_view(0, 0).label;
        for (int gap = 0; gap < 6; gap++) {
            mesh.stations[gap % 3].lost = 1600;
            mesh_run(SECONDS(1.7));
        }
        all_know(label, 1, 1);
        for (int i = 0; i < mesh.count; i++)
            CHECK(!mesh_status(i).slipped && !mesh_status(i).clock_jumps &&
                  radio_status(i).lost_samples == 3200);

        hush();
        uint32_t frame = mesh_status(0).frame;
        for (int i = 0; i < mesh.count; i++)
            dmvad_node_skip(mesh.stations[i].node, mesh.stations[i].skipped = 40000u * DMVAD_HOP);
        mesh_run(200 * DMVAD_HOP);
        all_know(label, 1, 1);
        CHECK(mesh_status(2).frame == frame + 40200 && !mesh_status(2).clock_jumps);
    }
}

static void bad_settings_are_refused(void) {
    const dmvad_radio_t bad[] = {{.frames_per_packet = 5},
                                 {.max_packet = 79},
                                 {.max_packet = 241},
                                 {.frames_per_packet = 3, .max_packet = 99}};
    mesh_reset(2);
    mesh_start(0);
    CHECK(dmvad_node_radio(mesh.stations[0].node, &settings[1]) == DMVAD_ERROR_ARGUMENT);
    mesh.radio = settings;
    mesh_start(1);
    dmvad_node_t *node = mesh.stations[1].node;
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        CHECK(dmvad_node_radio(node, &bad[i]) == DMVAD_ERROR_ARGUMENT);
    mesh_run(MESH_STEP);
    CHECK(dmvad_node_radio(node, settings) == DMVAD_ERROR_ARGUMENT);
}

int main(void) {
    packed_shares_all_arrive_and_events_keep_their_times();
    staggered_nodes_send_at_different_times();
    sleepers_send_little_and_wake_for_the_first_word();
    a_node_that_starts_warm_still_switches_its_receiver_off();
    sleepers_replace_a_host_and_take_it_back_in();
    loss_in_sleep_unseats_no_host();
    sleeping_networks_whose_receivers_take_turns_find_each_other();
    reported_gaps_keep_the_clock();
    bad_settings_are_refused();
    mesh_reset(0);
    return 0;
}
