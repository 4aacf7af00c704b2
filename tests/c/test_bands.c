/* The bands method on the worst that it can be fed, and the parts that sound cannot easily reach.
 */
#include <string.h>

#include "bands/group.h"
#include "bands/hosting.h"
#include "check.h"

#define NODES 11 /* more than a view holds */
#define TALKERS 4

static dmvad_group_t *new_group(dmvad_classify_t *classify) {
    dmvad_group_t *group = malloc(dmvad_group_size(NODES, TALKERS));
    dmvad_group_init(group, classify, NODES, TALKERS, 0);
    return group;
}

/* Any bytes, the two extremes, and silence, a second of each. */
static void wild_levels(dmvad_levels_t *levels, int frame, uint32_t *random) {
    uint8_t *bytes = (uint8_t *)levels;
    for (size_t i = 0; i < sizeof *levels; i++) {
        uint8_t any = (uint8_t)(next_random(random) >> 8);
        uint8_t kinds[] = {any, any & 1 ? 255 : 1, (uint8_t)(frame & 1 ? 255 : 1), 0, 255};
        bytes[i] = kinds[frame / 32 % 5];
    }
}

static void survives_wild_levels(dmvad_classify_t *classify) {
    dmvad_group_t *group = new_group(classify);
    static dmvad_ear_t ears[NODES];
    uint32_t random = 1;
    group->frame = UINT32_MAX - 300;
    for (int frame = 0; frame < 640; frame++) {
        dmvad_sound_t sounds[NODES];
        for (int node = 0; node < NODES; node++) {
            dmvad_levels_t levels;
            wild_levels(&levels, frame + 13 * node, &random);
            dmvad_ear_listen(&ears[node], &levels, &sounds[node]);
        }
        dmvad_group_step(group, sounds, 1, false);
    }

    static uint8_t saved[1 << 16], again[1 << 16];
    dmvad_writer_t writer = {saved, sizeof saved, 0}, rewriter = {again, sizeof again, 0};
    dmvad_group_write(group, &writer);
    CHECK(!dmvad_group_read(group, saved, writer.length - 1));
    CHECK(dmvad_group_read(group, saved, writer.length));
    dmvad_group_write(group, &rewriter);
    CHECK(rewriter.length == writer.length && !memcmp(saved, again, writer.length));
    free(group);
}

/* The scout always hears speech, and no hosted talker ever speaks. */
static dmvad_verdict_t stranger_speaks(const dmvad_network_t *network,
                                       const dmvad_evidence_t *evidence, dmvad_memory_t *memory) {
    (void)evidence, (void)memory;
    return network == &dmvad_scout_network ? (dmvad_verdict_t){255, 255} : (dmvad_verdict_t){0, 0};
}

/* Returns the frame in which a stranger gets a place on a full roster. */
static uint32_t wait_for_room(uint32_t start, dmvad_entry_t *entries) {
    dmvad_listener_t *listener = malloc(dmvad_listener_size(2));
    dmvad_listener_init(listener, stranger_speaks, 1, 2, 0);
    dmvad_roster_t roster = {entries, 2};
    dmvad_channel_t channel = {0};
    dmvad_sound_t sound = {0};
    uint32_t frame = start;
    for (; frame < start + 1000 && !dmvad_hosted_entry(listener, 0, &roster); frame++) {
        memset(sound.bands, frame % 4 == 3 ? 160 : 80, DMVAD_BANDS);
        dmvad_channel_push(&channel, &sound);
        dmvad_moment_t moment = {frame, {&channel, {NULL}}, sound.cues, &roster};
        dmvad_listener_step(listener, &moment);
    }
    free(listener);
    return frame;
}

static void the_stalest_talker_gives_way_but_only_when_stale(void) {
    dmvad_entry_t entries[] = {{.label = 7, .host = 2, .spoke = 990},
                               {.label = 8, .host = 3, .spoke = 900}};
    uint32_t frame = wait_for_room(1000, entries);
    CHECK(frame > 900 + 625 && frame < 900 + 650);
    CHECK(dmvad_entry_is_live(&entries[0]) && entries[0].label == 7);
    CHECK(dmvad_entry_is_live(&entries[1]) && entries[1].host == 1);
}

static int resemblance(bool same_beats, uint64_t their_activity) {
    dmvad_agreement_t agreement = {0};
    dmvad_entry_t talker = {.label = 1};
    uint32_t random = 5;
    for (int period = 0; period < 100000; period++) { /* seven hours */
        dmvad_pulse_t mine = {1, 0, {0}}, theirs = mine;
        for (int r = 0; r < DMVAD_REGISTERS; r++) {
            mine.beats[r] = (uint16_t)next_random(&random);
            theirs.beats[r] = same_beats ? mine.beats[r] : (uint16_t)next_random(&random);
        }
        talker.activity = period % 10 ? their_activity : 0;
        dmvad_agreement_update(&agreement, UINT64_MAX, 0, &talker);
        dmvad_agreement_compare(&agreement, &mine, &theirs, 0xffff);
    }
    return dmvad_agreement_resemblance(&agreement);
}

static void a_double_needs_both_the_beats_and_the_times(void) {
    CHECK(resemblance(true, UINT64_MAX) > 0);
    CHECK(resemblance(false, UINT64_MAX) < 0);
    CHECK(resemblance(true, 0x0300) < 0);
}

static void hold_level(dmvad_channel_t *channel, uint8_t level, int frames) {
    dmvad_sound_t sound = {0};
    memset(sound.bands, level, DMVAD_BANDS);
    while (frames--)
        dmvad_channel_push(channel, &sound);
}

static void the_noise_comes_back_from_a_dropout_and_stays_down_when_a_fan_stops(void) {
    dmvad_channel_t channel = {0};
    hold_level(&channel, 120, 100);
    hold_level(&channel, 20, 16);
    hold_level(&channel, 120, 48);
    CHECK(dmvad_abs(channel.mean_noise - 120) <= DB(3));
    hold_level(&channel, 60, 40);
    for (int frame = 0; frame < 200; frame++) {
        hold_level(&channel, 60, 1);
        CHECK(channel.mean_noise <= 60 + DB(1));
    }
}

int main(void) {
    survives_wild_levels(dmvad_classify_fixed);
    survives_wild_levels(dmvad_classify_float32);
    the_stalest_talker_gives_way_but_only_when_stale();
    a_double_needs_both_the_beats_and_the_times();
    the_noise_comes_back_from_a_dropout_and_stays_down_when_a_fan_stops();
    return 0;
}
