/* The bands method on the worst that it can be fed, and its noise floor. */
#include <string.h>

#include "bands/group.h"
#include "check.h"

#define NODES 11 /* more than a view holds */
#define TALKERS 4

static dmvad_group_t *new_group(dmvad_classify_t *classify) {
    dmvad_group_t *group = malloc(dmvad_group_size(NODES, TALKERS, false));
    dmvad_group_init(group, classify, &dmvad_model, NODES, TALKERS, 0, false);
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
    static dmvad_voicing_t voicings[NODES];
    uint32_t random = 1;
    group->frame = UINT32_MAX - 300;
    for (int frame = 0; frame < 640; frame++) {
        dmvad_sound_t sounds[NODES];
        for (int node = 0; node < NODES; node++) {
            dmvad_levels_t levels;
            wild_levels(&levels, frame + 13 * node, &random);
            dmvad_voicing_measure(&voicings[node], &levels, &sounds[node]);
            sounds[node].absent = (frame + 50 * node) % 300 < 40;
        }
        dmvad_group_step(group, (const uint8_t *)sounds, sizeof *sounds, false, NULL, 0);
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

static void hold_level(dmvad_channel_t *channel, uint8_t level, int frames) {
    uint8_t bands[DMVAD_BANDS];
    memset(bands, level, DMVAD_BANDS);
    while (frames--)
        dmvad_channel_push(channel, bands);
}

static void the_noise_comes_back_from_a_dropout_and_stays_down_when_a_fan_stops(void) {
    dmvad_channel_t channel = {0};
    hold_level(&channel, 120, 100);
    hold_level(&channel, 20, 16);
    CHECK(channel.mean_noise >= 120 - DB(16));
    hold_level(&channel, 120, 128); /* the dropout leaves the minimum of three seconds */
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
    the_noise_comes_back_from_a_dropout_and_stays_down_when_a_fan_stops();
    return 0;
}
