/* Talkers and their decisions across the network, through loss and failure. */
#include "mesh.h"

/* Every running node in a range knows the talker under one label and host. Returns the label. */
static uint32_t agreed(int first, int end, int talker, uint16_t host) {
    uint32_t label = 0;
    for (int i = first; i < end; i++) {
        if (!mesh.stations[i].node)
            continue;
        dmvad_node_talker_t view = mesh_view(i, talker);
        CHECK(view.label && view.host == host && (!label || view.label == label));
        label = view.label;
    }
    return label;
}

/* Run on, and return the share of decisions, 16 to 48 frames back, that any node has wrong. */
static double wrong_history(uint32_t samples) {
    int wrong = 0, all = 0;
    for (uint32_t end = mesh.now + samples; mesh.now < end;) {
        mesh_run(SECONDS(0.5));
        for (int i = 0; i < mesh.count; i++) {
            const script_t *script = &mesh.stations[i].script;
            const dmvad_roster_t *roster = script->context.roster;
            for (int k = 0; mesh.stations[i].node && k < roster->capacity; k++)
                for (uint32_t back = 16; dmvad_entry_is_live(&roster->entries[k]) && back <= 48;
                     back++, all++) {
                    uint32_t frame = script->decided - back;
                    uint32_t time = script->start[frame % SCRIPT_MEMORY] + DMVAD_HOP / 2;
                    wrong += dmvad_entry_speaks(&roster->entries[k], frame) !=
                             script_speaks(roster->entries[k].label & 0xFF, time);
                }
        }
    }
    CHECK(all > 0);
    return (double)wrong / all;
}

static void forget_edges(void) {
    for (int i = 0; i < mesh.count; i++)
        mesh.stations[i].edges = mesh.stations[i].wrong_edges = 0;
}

static void decisions_take_a_frame_per_hop_and_keep_their_times(void) {
    mesh_grid(10, 1);
    mesh_talker(0, 0, 1);
    mesh_talker(1, 9, 8);
    mesh_start_all();
    mesh_run(SECONDS(4));
    forget_edges();
    CHECK(wrong_history(SECONDS(30)) == 0);
    for (int i = 0; i < mesh.count; i++) {
        CHECK(mesh_view(i, 0).lag == SCRIPT_LAG + i && mesh_view(i, 1).lag == SCRIPT_LAG + 9 - i);
        CHECK(mesh.stations[i].edges > 20 && mesh.stations[i].wrong_edges == 0);
    }
}

static void loss_and_disorder_cost_little(void) {
    mesh_grid(6, 1);
    mesh.loss = mesh.duplication = 10;
    mesh.jitter = 4;
    for (int talker = 0; talker < 6; talker++)
        mesh_talker(talker, talker, talker);
    mesh_start_all();
    mesh_run(SECONDS(4));
    forget_edges();
    CHECK(wrong_history(SECONDS(60)) < 0.001);
    for (int i = 0; i < mesh.count; i++)
        CHECK(mesh.stations[i].wrong_edges * 5 < mesh.stations[i].edges);
}

static void any_node_may_stop_and_come_back(void) {
    for (int victim = 0; victim < 9; victim++) {
        mesh_grid(9, 3);
        mesh.loss = 10;
        for (int talker = 0; talker < 4; talker++)
            mesh_talker(talker, 2 * talker, 2 * talker + 1);
        mesh_start_all();
        mesh_run(SECONDS(3));
        uint32_t labels[4];
        for (int talker = 0; talker < 4; talker++)
            labels[talker] = agreed(0, 9, talker, (uint16_t)(2 * talker + 1));

        mesh_stop(victim);
        mesh_run(SECONDS(1.3));
        for (int round = 0; round < 2; round++) {
            for (int talker = 0; talker < 4; talker++) {
                int host = 2 * talker + (victim == 2 * talker);
                CHECK(agreed(0, 9, talker, (uint16_t)(host + 1)) == labels[talker]);
            }
            if (round == 0) {
                memset(mesh.stations[victim].script.found, 0, sizeof(uint32_t) * SCRIPT_TALKERS);
                mesh_start(victim);
                mesh_run(SECONDS(1));
            }
        }
        mesh_run(SECONDS(2));
        CHECK(wrong_history(SECONDS(2)) < 0.01);
    }
}

static void a_host_that_restarts_at_once_gives_its_talker_up(void) {
    mesh_grid(3, 1);
    mesh_talker(0, 0, 1);
    mesh_start_all();
    mesh_run(SECONDS(3));
    uint32_t label = agreed(0, 3, 0, 1);
    mesh_stop(0);
    mesh.stations[0].script = (script_t){0};
    mesh_start(0);
    mesh_run(SECONDS(1));
    CHECK(agreed(0, 3, 0, 2) == label);
}

static void a_broken_link_does_not_unseat_a_living_host(void) {
    mesh_grid(6, 3);
    mesh_talker(0, 0, 1);
    mesh_start_all();
    mesh_run(SECONDS(3));
    mesh_link(0, 1, false);
    for (int frame = 0; frame < 100; frame++) {
        mesh_run(DMVAD_HOP);
        agreed(0, 6, 0, 1);
    }
}

static void equal_claims_go_to_the_higher_quality(void) {
    mesh_grid(3, 1);
    mesh_link(0, 2, true);
    mesh_talker(0, 1, 0);
    mesh.stations[2].script.hearing[0] = 150;
    mesh_start_all();
    mesh_run(SECONDS(3));
    mesh_stop(1);
    mesh_run(SECONDS(1));
    agreed(0, 3, 0, 3);
}

static void a_hosts_quality_reaches_every_node(void) {
    mesh_grid(8, 1);
    for (int talker = 0; talker < 7; talker++) /* so that news comes oftener than whole entries */
        mesh_talker(talker, talker, talker + 1);
    mesh_start_all();
    mesh_run(SECONDS(4));
    uint32_t label = agreed(0, mesh.count, 0, 1);
    dmvad_roster_find(mesh.stations[0].script.context.roster, label)->quality = 250;
    mesh_run(SECONDS(3));
    for (int i = 0; i < mesh.count; i++)
        CHECK(dmvad_roster_find(mesh.stations[i].script.context.roster, label)->quality == 250);
}

static void a_split_works_in_both_halves_and_heals(void) {
    mesh_grid(8, 1);
    mesh.loss = 10;
    mesh_talker(0, 0, 1); /* heard on one side only */
    mesh_talker(1, 3, 4); /* heard on both */
    mesh_start_all();
    mesh_run(SECONDS(3));
    uint32_t first = agreed(0, 8, 0, 1), second = agreed(0, 8, 1, 4);

    mesh_link(3, 4, false);
    mesh_talker(2, 2, 2); /* found twice meanwhile */
    mesh_talker(2, 6, 6);
    mesh_run(SECONDS(3));
    CHECK(agreed(0, 4, 0, 1) == first && agreed(4, 8, 0, 0) == first);
    CHECK(agreed(0, 4, 1, 4) == second && agreed(4, 8, 1, 5) == second);
    uint32_t third = agreed(0, 4, 2, 3);
    CHECK(agreed(4, 8, 2, 7) != third);
    for (int frame = 0; frame < 100; frame++) {
        mesh_run(DMVAD_HOP);
        CHECK(!mesh.stations[7].speaking[0] && !mesh_view(7, 0).speaking);
    }

    mesh_link(3, 4, true);
    mesh_run(SECONDS(1));
    CHECK(agreed(0, 8, 0, 1) == first && agreed(0, 8, 1, 5) == second);
    CHECK(agreed(0, 8, 2, 3) == third && mesh.stations[7].merges == 1);
    mesh_run(SECONDS(2));
    CHECK(wrong_history(SECONDS(4)) < 0.01);
}

static void retirement_is_final_unless_it_only_forgot_an_orphan(void) {
    mesh_grid(4, 1);
    mesh_talker(0, 0, 0);
    mesh_talker(1, 3, 3);
    mesh_start_all();
    mesh_run(SECONDS(3));
    uint32_t first = agreed(0, 4, 0, 1), second = agreed(0, 4, 1, 4);
    mesh_link(1, 2, false);
    mesh_run(SECONDS(2));
    mesh.stations[3].script.found[1] = 0;
    for (int i = 2; i < 4; i++)
        dmvad_entry_retire(dmvad_roster_find(mesh.stations[i].script.context.roster, first), 0);
    dmvad_entry_retire(dmvad_roster_find(mesh.stations[3].script.context.roster, second), 0);
    mesh_run(SECONDS(2));
    CHECK(!mesh_view(2, 0).label && !mesh_view(2, 1).label && mesh_view(1, 1).label == second);

    mesh_link(1, 2, true);
    mesh_run(SECONDS(1));
    CHECK(agreed(0, 4, 0, 1) == first);
    for (int i = 0; i < 4; i++)
        CHECK(!mesh_view(i, 1).label);
}

static void a_retirement_is_repeated_only_to_those_who_missed_it(void) {
    for (int missed = 0; missed < 2; missed++) {
        mesh_grid(3, 1);
        mesh_talker(0, 0, 0);
        mesh_start_all();
        mesh_run(SECONDS(3));
        mesh.stations[0].script.found[0] = 0;
        dmvad_entry_retire(
            dmvad_roster_find(mesh.stations[0].script.context.roster, agreed(0, 3, 0, 1)), 0);
        mesh_link(0, 1, !missed);
        mesh_run(2 * DMVAD_HOP);
        mesh_link(0, 1, true);
        mesh_run(SECONDS(1));
        /* Once by each node, and once more in answer to an entry that crossed it. */
        CHECK(!mesh_view(2, 0).label && mesh.records[DMVAD_RECORD_RETIRED] <= 4 + missed);
    }
}

static void a_full_roster_keeps_its_talkers_and_takes_in_others_when_it_can(void) {
    mesh_grid(4, 1);
    mesh.talkers = 2;
    for (int talker = 0; talker < 3; talker++)
        mesh_talker(talker, talker ? talker + 1 : 0, talker ? talker + 1 : 0);
    mesh_start_all();
    mesh_run(SECONDS(4));
    CHECK(mesh_view(2, 1).host == 3 && mesh_view(2, 2).host == 4 && !mesh_view(2, 0).label);
    CHECK(mesh_status(2).no_room > 0);
    mesh_stop(3);
    mesh_run(SECONDS(3));
    agreed(0, 3, 0, 1);
    agreed(0, 3, 1, 3);
}

static void a_newcomers_talker_keeps_its_times_through_the_clock_jump(void) {
    mesh_grid(3, 1);
    mesh_link(1, 2, false);
    mesh_start(0);
    mesh_start(1);
    mesh_run(100 * DMVAD_HOP);
    mesh_talker(0, 2, 2);
    mesh_start(2);
    mesh_run(SECONDS(4));
    forget_edges();
    mesh_link(1, 2, true);
    mesh_run(SECONDS(3));
    CHECK(mesh_status(2).clock_jumps == 1 && wrong_history(SECONDS(8)) == 0);
    CHECK(mesh.stations[2].edges > 4 && mesh.stations[2].wrong_edges <= 1);
}

static void a_network_starts_warm(void) {
    uint8_t saved[3][256];
    size_t length[3];
    mesh_grid(3, 1);
    mesh_talker(0, 0, 1);
    mesh_start_all();
    mesh_run(SECONDS(3));
    uint32_t label = agreed(0, 3, 0, 1);
    mesh.stations[0].script.found[0] = 0;
    for (int i = 0; i < 3; i++) {
        mesh.stations[i].script.learned = (uint8_t)(40 + i);
        length[i] = dmvad_node_save(mesh.stations[i].node, saved[i], sizeof saved[i]);
        mesh_stop(i);
    }
    for (int i = 2; i >= 0; i--) {
        mesh_start(i);
        CHECK(dmvad_node_load(mesh.stations[i].node, saved[i], length[i]) == 0);
        CHECK(mesh.stations[i].script.learned == 40 + i);
        mesh_run(32 * DMVAD_HOP);
    }
    mesh_run(SECONDS(6));
    CHECK(agreed(0, 3, 0, 1) == label && wrong_history(SECONDS(4)) == 0);
}

static void a_host_restarts_warm_with_more_or_less_room(void) {
    for (uint8_t room = 1; room <= 16; room *= 4) {
        uint8_t saved[256];
        mesh_grid(3, 1);
        for (int talker = 0; talker < 3; talker++) {
            mesh_talker(talker, (talker + 2) % 3, (talker + 2) % 3);
            mesh.stations[(talker + 2) % 3].script.found[talker] += SECONDS(talker);
        }
        mesh_start_all();
        mesh_run(SECONDS(5));
        uint32_t label = agreed(0, 3, 2, 2);
        size_t length = dmvad_node_save(mesh.stations[1].node, saved, sizeof saved);
        mesh_stop(1);
        mesh.stations[1].script.found[2] = 0;
        mesh.neighbours = mesh.talkers = room;
        mesh_start(1);
        CHECK(dmvad_node_load(mesh.stations[1].node, saved, length) == 0);
        CHECK(dmvad_node_talkers(mesh.stations[1].node, NULL, 0) == (room == 1 ? 1 : 3));
        mesh_run(SECONDS(2));
        CHECK(agreed(0, 3, 2, 2) == label);
    }
}

static dmvad_entry_t *entry_at(int i, int talker) {
    return dmvad_roster_find(mesh.stations[i].script.context.roster, mesh_view(i, talker).label);
}

static uint32_t age_at(int i, int talker) {
    return mesh_status(i).frame - entry_at(i, talker)->born;
}

/* A label holds 16 bits of its frame of birth, which are in order for only 17.5 minutes. */
static void an_established_talker_outlasts_a_double_found_20_minutes_later(void) {
    mesh_grid(2, 1);
    mesh_link(0, 1, false);
    mesh_talker(0, 1, 1);
    mesh_start_all();
    mesh_run(SECONDS(1200));
    mesh_talker(0, 0, 0);
    mesh_run(SECONDS(3));
    uint32_t elder = mesh_view(1, 0).label, younger = mesh_view(0, 0).label;
    CHECK(younger && younger < elder && (uint16_t)(younger - elder) > 0x8000);
    mesh_link(0, 1, true);
    mesh_run(SECONDS(1));
    CHECK(agreed(0, 2, 0, 2) == elder);
}

static void all_agree_on_a_birth_after_clock_jumps_and_warm_starts(void) {
    uint8_t saved[256];
    mesh_grid(4, 1);
    mesh_link(0, 1, false);
    mesh_start(0);
    mesh_run(SECONDS(10) + 3 * MESH_STEP);
    mesh_talker(0, 3, 3);
    for (int i = 1; i < 4; i++)
        mesh_start(i);
    mesh_run(SECONDS(3));
    uint32_t age = age_at(3, 0);
    mesh_link(0, 1, true);
    mesh_run(64 * DMVAD_HOP);
    CHECK(mesh_status(3).clock_jumps > 0 && age_at(3, 0) - (age + 62) <= 4);
    uint32_t born = entry_at(3, 0)->born;

    /* The saved age leaves out the time for which the host is off. */
    size_t length = dmvad_node_save(mesh.stations[3].node, saved, sizeof saved);
    mesh_stop(3);
    mesh_run(SECONDS(5));
    mesh_start(3);
    CHECK(dmvad_node_load(mesh.stations[3].node, saved, length) == 0);
    mesh_run(SECONDS(3));
    for (int i = 0; i < 4; i++)
        CHECK(entry_at(i, 0)->born == born);
}

static void ages_stop_at_the_cap(void) {
    mesh_grid(3, 1);
    for (int talker = 0; talker < 3; talker++)
        mesh_talker(talker, talker, talker);
    mesh_start_all();
    mesh_run(SECONDS(3));
    entry_at(2, 2)->born -= DMVAD_AGE_MAX - 200;
    entry_at(1, 1)->born -= DMVAD_AGE_MAX - 300;
    mesh_run(100 * DMVAD_HOP);
    for (int i = 0; i < 3; i++)
        CHECK(dmvad_entry_is_elder(entry_at(i, 2), entry_at(i, 1)));
    mesh_run(300 * DMVAD_HOP);
    for (int i = 0; i < 3; i++) {
        CHECK(age_at(i, 1) == DMVAD_AGE_MAX && age_at(i, 2) == DMVAD_AGE_MAX);
        CHECK(dmvad_entry_is_elder(entry_at(i, 1), entry_at(i, 2)));
        CHECK(dmvad_entry_is_elder(entry_at(i, 2), entry_at(i, 0)));
    }
}

static void seniority_is_a_strict_order_across_the_wrap_of_the_clock(void) {
    const dmvad_entry_t eldest_first[] = {{.label = 5, .born = 7 - DMVAD_AGE_MAX},
                                          {.label = 3, .born = UINT32_MAX},
                                          {.label = 4, .born = UINT32_MAX},
                                          {.label = 2, .born = 0},
                                          {.label = 1, .born = 7}};
    for (int a = 0; a < 5; a++)
        for (int b = 0; b < 5; b++)
            CHECK(dmvad_entry_is_elder(&eldest_first[a], &eldest_first[b]) == (a < b));
}

static double bytes_per_frame(int count, int width) {
    mesh_grid(count, width);
    mesh.talkers = (uint8_t)(count * 3 / 10 + 2);
    for (int talker = 0; talker < count * 3 / 10; talker++)
        mesh_talker(talker, talker * 10 / 3, talker * 10 / 3);
    mesh_start_all();
    mesh_run(SECONDS(3));
    double bytes = 0;
    for (int i = 0; i < count; i++)
        bytes -= mesh_status(i).bytes_sent;
    mesh_run(128 * DMVAD_HOP);
    for (int i = 0; i < count; i++)
        bytes += mesh_status(i).bytes_sent;
    agreed(0, count, 0, 1);
    return bytes / count / 128;
}

static void traffic_hardly_grows_with_the_network(void) {
    double small = bytes_per_frame(20, 5), large = bytes_per_frame(200, 20);
    CHECK(small < 64 - (36 - SCRIPT_SHARE) && large < 1.15 * small);
}

int main(void) {
    decisions_take_a_frame_per_hop_and_keep_their_times();
    loss_and_disorder_cost_little();
    any_node_may_stop_and_come_back();
    a_host_that_restarts_at_once_gives_its_talker_up();
    a_broken_link_does_not_unseat_a_living_host();
    equal_claims_go_to_the_higher_quality();
    a_hosts_quality_reaches_every_node();
    a_split_works_in_both_halves_and_heals();
    retirement_is_final_unless_it_only_forgot_an_orphan();
    a_retirement_is_repeated_only_to_those_who_missed_it();
    a_full_roster_keeps_its_talkers_and_takes_in_others_when_it_can();
    a_newcomers_talker_keeps_its_times_through_the_clock_jump();
    a_network_starts_warm();
    a_host_restarts_warm_with_more_or_less_room();
    an_established_talker_outlasts_a_double_found_20_minutes_later();
    all_agree_on_a_birth_after_clock_jumps_and_warm_starts();
    ages_stop_at_the_cap();
    seniority_is_a_strict_order_across_the_wrap_of_the_clock();
    traffic_hardly_grows_with_the_network();
    mesh_reset(0);
    return 0;
}
