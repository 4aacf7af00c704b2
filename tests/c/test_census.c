/* Who is entered, merged and handed on, with a classifier that says what the test tells it to. */
#include <string.h>

#include "bands/hosting.h"
#include "bands/learned.h"
#include "check.h"

#define TALKERS 4
#define HERE 1
#define NEIGHBOUR 2
#define FOUND_HERE (HERE << 16 | 5)
#define FOUND_THERE (NEIGHBOUR << 16 | 5)
#define SECOND 31 /* frames */

/* One listener, which hears an onset every fourth frame, and one neighbour. */
static struct {
    dmvad_listener_t *listener;
    dmvad_entry_t entries[TALKERS];
    dmvad_roster_t roster;
    dmvad_channel_t own, neighbour;
    uint32_t frame;
    int advantage;              /* of the onsets here, over the neighbour's */
    bool muted;                 /* this node */
    bool scout, hosted, others; /* who says that there is speech */
} room;

static dmvad_verdict_t as_told(const dmvad_network_t *network, const dmvad_evidence_t *evidence,
                               dmvad_memory_t *memory) {
    (void)evidence, (void)memory;
    bool speech = network == &dmvad_scout_network ? room.scout : room.hosted;
    return speech ? (dmvad_verdict_t){255, 255} : (dmvad_verdict_t){0, 0};
}

/* The neighbour hosts the talker with this label, if it is not 0. Returns the first entry. */
static dmvad_entry_t *enter_room(uint32_t label, uint8_t quality) {
    free(room.listener);
    memset(&room, 0, sizeof room);
    room.listener = malloc(dmvad_listener_size(TALKERS));
    dmvad_listener_init(room.listener, as_told, HERE, TALKERS, 0);
    dmvad_listener_meet(room.listener, 0, NEIGHBOUR);
    room.roster = (dmvad_roster_t){room.entries, TALKERS};
    room.frame = 100;
    room.advantage = DB(6);
    if (label)
        room.entries[0] = (dmvad_entry_t){.label = label, .host = NEIGHBOUR, .quality = quality};
    return room.entries;
}

static void pass(int frames) {
    for (; frames > 0; frames--, room.frame++) {
        dmvad_sound_t sound = {0};
        bool onset = room.frame % 4 == 3;
        memset(sound.bands, onset ? 160 - room.advantage : 80, DMVAD_BANDS);
        dmvad_channel_push(&room.neighbour, &sound);
        memset(sound.bands, room.muted ? 0 : onset ? 160 : 80, DMVAD_BANDS);
        dmvad_channel_push(&room.own, &sound);
        for (dmvad_entry_t *entry = room.entries; entry < room.entries + TALKERS; entry++)
            if (entry->host == NEIGHBOUR && !entry->orphan)
                dmvad_entry_decide(entry, room.frame - DMVAD_PROMPT_LAG, room.others, 0);
        dmvad_moment_t moment = {
            room.frame, {&room.own, {&room.neighbour}}, sound.cues, &room.roster};
        dmvad_listener_step(room.listener, &moment);
    }
}

static int talkers(void) {
    return dmvad_roster_count(&room.roster);
}

/* The scout hears somebody until the roster has `count` talkers. Returns how long that took. */
static int speak_until(int count) {
    int frames = 0;
    for (room.scout = true; talkers() < count; frames++) {
        CHECK(frames < 10 * SECOND);
        pass(1);
    }
    room.scout = false;
    return frames;
}

static void a_node_that_overhears_others_waits_longer_but_under_five_seconds(void) {
    enter_room(0, 0);
    int usual = speak_until(1);
    enter_room(0, 0);
    room.listener->overheard = 8;
    int wary = speak_until(1);
    CHECK(usual < 2 * SECOND && wary > 2 * usual && wary < 5 * SECOND);
}

static void nobody_is_entered_while_a_turned_knob_is_being_undone(void) {
    enter_room(0, 0);
    room.listener->knob.changes++; /* which the room's sounds never catch up with */
    room.scout = true;
    pass(5 * SECOND);
    CHECK(talkers() == 0);
}

static void a_false_start_is_replaced_and_a_proven_talker_is_not(void) {
    for (int proven = 0; proven < 2; proven++) {
        enter_room(0, 0);
        speak_until(1);
        room.hosted = proven;
        pass(2 * SECOND);
        room.hosted = false;
        room.advantage = DB(16);
        room.scout = true;
        pass(3 * SECOND);
        const dmvad_signature_t *signature = &dmvad_hosted_talker(room.listener, 0)->signature;
        CHECK(talkers() == 1 && (signature->advantage[0].mean > TRACKED_DB(11)) == !proven);
    }
}

static void two_talkers_of_one_host_who_keep_the_same_times_are_one(void) {
    dmvad_entry_t *elder = enter_room(0, 0);
    speak_until(1);
    room.advantage = DB(-4);
    speak_until(2);
    room.hosted = true;
    pass(4 * SECOND);
    CHECK(talkers() == 1 && room.entries[1].heir == elder->label);
}

static void a_follower_stands_in_for_a_lost_host_and_says_so(void) {
    dmvad_entry_t *talker = enter_room(FOUND_THERE, 200);
    room.others = true;
    pass(2 * SECOND);
    CHECK(talker->host == NEIGHBOUR);
    talker->orphan = true;
    pass(SECOND);
    CHECK(talker->host == HERE && talker->quality && dmvad_is_stranded(talker));
}

static void a_host_wins_its_talker_back_once_it_hears_again(void) {
    dmvad_entry_t *talker = enter_room(0, 0);
    speak_until(1);
    room.muted = true;
    pass(2 * SECOND);
    CHECK(talker->quality == 0);
    dmvad_entry_claim(talker, NEIGHBOUR, DMVAD_STAND_IN_QUALITY);
    pass(2 * SECOND);
    CHECK(talker->host == NEIGHBOUR);
    room.muted = false;
    pass(SECOND);
    CHECK(talker->host == HERE && !dmvad_is_stranded(talker));
}

static void a_restarted_node_takes_back_only_the_talker_that_it_found(void) {
    dmvad_entry_t *talker = enter_room(FOUND_HERE, DMVAD_STAND_IN_QUALITY);
    room.scout = true;
    pass(2 * SECOND);
    CHECK(talkers() == 1 && talker->host == HERE && !dmvad_is_stranded(talker));

    talker = enter_room(FOUND_THERE, DMVAD_STAND_IN_QUALITY);
    speak_until(2);
    CHECK(talker->host == NEIGHBOUR);
}

static void a_host_that_restarts_from_saved_state_wins_its_talker_back_at_once(void) {
    dmvad_entry_t *talker = enter_room(0, 0);
    speak_until(1);
    static uint8_t saved[4096];
    dmvad_writer_t writer = {saved, sizeof saved, 0};
    dmvad_listener_write(room.listener, &writer);
    dmvad_entry_claim(talker, NEIGHBOUR, DMVAD_STAND_IN_QUALITY);
    dmvad_reader_t reader = {saved, writer.length, 0};
    CHECK(dmvad_listener_read(room.listener, &reader, NEIGHBOUR, true));
    pass(DMVAD_AGREEMENT_PERIOD);
    CHECK(talker->host == HERE && !dmvad_is_stranded(talker));
}

static void a_voice_that_a_stand_in_catches_in_part_keeps_its_label(void) {
    for (int stand_in = 0; stand_in < 2; stand_in++) {
        dmvad_entry_t *talker = enter_room(FOUND_THERE, stand_in ? DMVAD_STAND_IN_QUALITY : 200);
        pass(SECOND);
        room.scout = room.others = true;
        pass(SECOND);
        room.others = false;
        pass(3 * SECOND / 2);
        CHECK(talkers() == 1 && talker->host == (stand_in ? HERE : NEIGHBOUR));
    }
}

int main(void) {
    a_node_that_overhears_others_waits_longer_but_under_five_seconds();
    nobody_is_entered_while_a_turned_knob_is_being_undone();
    a_false_start_is_replaced_and_a_proven_talker_is_not();
    two_talkers_of_one_host_who_keep_the_same_times_are_one();
    a_follower_stands_in_for_a_lost_host_and_says_so();
    a_host_wins_its_talker_back_once_it_hears_again();
    a_restarted_node_takes_back_only_the_talker_that_it_found();
    a_host_that_restarts_from_saved_state_wins_its_talker_back_at_once();
    a_voice_that_a_stand_in_catches_in_part_keeps_its_label();
    free(room.listener);
    return 0;
}
