/* The tracker on scripted answers: three nodes in a row, on one roster. */
#include <string.h>

#include "bands/tracker/tracker.h"
#include "check.h"

#define NODES 3
#define TALKERS 4
#define MINUTE 1875 /* frames */
#define SURELY 250
#define HARDLY 2

typedef struct {
    uint32_t frame;
    dmvad_entry_t entries[TALKERS];
    dmvad_roster_t roster;
    dmvad_channel_t channels[NODES];
    dmvad_tracker_t *trackers[NODES];
    uint8_t near[NODES][DMVAD_LONG_LAG + 1]; /* newest first */
    bool absent[NODES], stranger;
} room_t;

static void open_room(room_t *room, uint32_t frame) {
    *room = (room_t){.frame = frame, .roster = {room->entries, TALKERS}};
    for (int node = 0; node < NODES; node++) {
        dmvad_tracker_t *tracker = room->trackers[node] =
            calloc(1, dmvad_tracker_size(TALKERS, DMVAD_SLOTS));
        tracker->id = (uint16_t)(node + 1);
        tracker->talkers = TALKERS;
        tracker->slot_count = DMVAD_SLOTS;
        for (int v = 0; v < NODES - 1; v++)
            tracker->neighbours[v] = (uint16_t)((node + 1 + v) % NODES + 1);
    }
}

static void close_room(room_t *room) {
    for (int node = 0; node < NODES; node++)
        free(room->trackers[node]);
}

/* Near speech fits a node's first track, unless it is a stranger's. With no near track it is new.
 */
static dmvad_answer_t answer(const room_t *room, int node, int slot, int lag) {
    uint8_t near = room->near[node][lag];
    int owner = room->stranger;
    const dmvad_slot_t *its = &room->trackers[node]->slots[owner];
    const dmvad_talker_track_t *track = dmvad_slot_track(room->trackers[node], its);
    bool known = its->hosted || (track && dmvad_track_nearness(track) > SURELY / 2);
    bool any = false;
    for (int other = 0; other < NODES; other++)
        any |= room->near[other][lag] > HARDLY;
    return (dmvad_answer_t){.talker = slot == owner ? near : HARDLY,
                            .near = near,
                            .any = any ? SURELY : HARDLY,
                            .novel = known ? HARDLY : near};
}

/* A frame in which each node has this `near`. Speech comes in syllables of four frames. */
static void step(room_t *room, int first, int second, int third) {
    const int near[NODES] = {first, second, third};
    bool loud = first + second + third > 3 * HARDLY && room->frame % 4 == 0;
    for (int node = 0; node < NODES; node++) {
        uint8_t bands[DMVAD_BANDS];
        memset(bands, loud ? 120 + near[node] / 8 : 60, sizeof bands);
        dmvad_channel_push(&room->channels[node], bands);
        memmove(room->near[node] + 1, room->near[node], DMVAD_LONG_LAG);
        room->near[node][0] = (uint8_t)near[node];
    }
    for (int node = 0; node < NODES; node++) {
        static const dmvad_embedding_t no_voice;
        dmvad_scope_t scope = {.frame = room->frame,
                               .view.own = &room->channels[node],
                               .roster = &room->roster,
                               .model = &dmvad_model,
                               .voice = &no_voice};
        for (int v = 0; v < NODES - 1; v++)
            scope.view.neighbours[v] = &room->channels[(node + 1 + v) % NODES];
        dmvad_answers_t answers[DMVAD_SLOTS];
        for (int i = 0; i < DMVAD_SLOTS; i++)
            answers[i] = (dmvad_answers_t){
                {answer(room, node, i, DMVAD_SHORT_LAG), answer(room, node, i, DMVAD_LONG_LAG)}};
        if (room->absent[node]) {
            dmvad_tracker_pause(room->trackers[node], &scope);
        } else {
            dmvad_tracker_prepare(room->trackers[node], &scope);
            dmvad_tracker_step(room->trackers[node], &scope, answers);
        }
    }
    room->frame++;
}

static void hold(room_t *room, int frames, int first, int second, int third) {
    while (frames--)
        step(room, first, second, third);
}

static void pause_for(room_t *room, int frames) {
    hold(room, frames, HARDLY, HARDLY, HARDLY);
}

static void phrases(room_t *room, int count, int first, int second, int third) {
    while (count--) {
        hold(room, 50, first, second, third);
        pause_for(room, 20);
    }
}

/* The only live entry. */
static const dmvad_entry_t *only(const room_t *room) {
    CHECK(dmvad_roster_count(&room->roster) == 1);
    const dmvad_entry_t *entry = room->entries;
    while (!dmvad_entry_is_live(entry))
        entry++;
    return entry;
}

static void a_first_word_is_reported_whole(void) {
    room_t room;
    open_room(&room, 100);
    pause_for(&room, 20);
    CHECK(dmvad_roster_count(&room.roster) == 0);
    hold(&room, 8, HARDLY, SURELY, HARDLY);
    pause_for(&room, 30);
    CHECK(dmvad_entry_history(only(&room), 127) == 0xff);
    CHECK(only(&room)->host == 2 && dmvad_entry_is_confirmed(only(&room)));
    close_room(&room);
}

static void speech_between_two_nodes_is_reported_by_one(void) {
    room_t room;
    open_room(&room, 100);
    hold(&room, 20, 70, 100, 40);
    CHECK(only(&room)->host == 2 && (only(&room)->activity & 0xfff) == 0xfff);
    close_room(&room);
}

static void speech_far_from_every_node_is_reported_and_keeps_its_label(void) {
    room_t room;
    open_room(&room, 100);
    phrases(&room, 3, SURELY, HARDLY, HARDLY);
    hold(&room, 150, 10, 12, 24);
    pause_for(&room, 200);
    CHECK(dmvad_roster_count(&room.roster) == 2 && room.entries[1].host == 3);
    hold(&room, 40, 10, 12, 24);
    CHECK((room.entries[1].activity & 0xffff) == 0xffff && !(room.entries[0].activity & 0xffff));
    close_room(&room);
}

/* Half an hour is more than the frame number in a label can tell. */
static void a_double_is_merged_into_the_elder(uint32_t start) {
    room_t room;
    open_room(&room, start);
    phrases(&room, 5, HARDLY, HARDLY, SURELY);
    uint32_t label = only(&room)->label;
    pause_for(&room, 30 * MINUTE);
    hold(&room, 5, SURELY, HARDLY, SURELY);
    CHECK(dmvad_roster_count(&room.roster) == 2);
    phrases(&room, 8, SURELY, HARDLY, SURELY);
    CHECK(only(&room)->label == label);
    close_room(&room);
}

static void talkers_who_often_overlap_stay_apart(void) {
    room_t room;
    open_room(&room, 100);
    for (int frame = 0; frame < 5 * MINUTE; frame++)
        step(&room, frame % 83 < 50 ? SURELY : HARDLY, HARDLY,
             (frame + 70) % 101 < 60 ? SURELY : HARDLY);
    CHECK(dmvad_roster_count(&room.roster) == 2);
    CHECK(!room.entries[0].retired && !room.entries[1].retired && !room.entries[2].label);
    close_room(&room);
}

static void a_stranger_at_a_host_is_reported_at_once_and_soon_gets_a_label(void) {
    room_t room;
    open_room(&room, 100);
    phrases(&room, 4, SURELY, HARDLY, HARDLY);
    room.stranger = true;
    hold(&room, DMVAD_SHORT_LAG + 2, SURELY, HARDLY, HARDLY);
    CHECK((only(&room)->activity & 7) == 3);
    for (int frame = 0; frame < 16 && dmvad_roster_count(&room.roster) == 1; frame++)
        step(&room, SURELY, HARDLY, HARDLY);
    step(&room, SURELY, HARDLY, HARDLY);
    CHECK(dmvad_roster_count(&room.roster) == 2 && room.entries[1].host == 1);
    CHECK((room.entries[1].activity & 1) && !(room.entries[0].activity & 1));
    close_room(&room);
}

static void a_talker_keeps_the_label_while_their_node_is_away(void) {
    room_t room;
    open_room(&room, 100);
    phrases(&room, 8, SURELY, 40, HARDLY);
    uint32_t label = only(&room)->label;
    room.absent[0] = true;
    pause_for(&room, 32);
    phrases(&room, 4, HARDLY, SURELY, HARDLY);
    CHECK(only(&room)->label == label && only(&room)->host == 2);
    room.absent[0] = false;
    phrases(&room, 8, SURELY, 40, HARDLY);
    CHECK(only(&room)->label == label && only(&room)->host == 1);
    close_room(&room);
}

static void the_stalest_talker_gives_way_but_only_when_stale(void) {
    room_t room;
    open_room(&room, 1000);
    for (uint32_t i = 0; i < TALKERS; i++)
        room.entries[i] =
            (dmvad_entry_t){.label = 7 + i, .host = 9, .quality = 200, .spoke = 990 - 30 * i};
    while (room.frame < 2000 && room.entries[3].host == 9)
        step(&room, SURELY, HARDLY, HARDLY);
    CHECK(room.frame > 900 + 625 && room.frame < 900 + 630 && room.entries[3].host == 1);
    for (uint32_t i = 0; i < 3; i++)
        CHECK(dmvad_entry_is_live(&room.entries[i]) && room.entries[i].label == 7 + i);
    close_room(&room);
}

int main(void) {
    a_first_word_is_reported_whole();
    speech_between_two_nodes_is_reported_by_one();
    speech_far_from_every_node_is_reported_and_keeps_its_label();
    a_double_is_merged_into_the_elder(100);
    a_double_is_merged_into_the_elder(UINT32_MAX - 10 * MINUTE);
    talkers_who_often_overlap_stay_apart();
    a_stranger_at_a_host_is_reported_at_once_and_soon_gets_a_label();
    a_talker_keeps_the_label_while_their_node_is_away();
    the_stalest_talker_gives_way_but_only_when_stale();
    return 0;
}
