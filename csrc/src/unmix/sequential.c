#include "unmix/sequential.h"

#include "locate/rows.h"

#define COMPONENTS 2 /* the talker, and everything else */

void dmvad_sequential_place(dmvad_sequential_t *vad, dmvad_arena_t *arena, int max_channels,
                            int history, int kept) {
    dmvad_mnica_place(&vad->mnica, arena, max_channels, COMPONENTS, history);
    dmvad_cloud_place(&vad->cloud, arena, kept);
    vad->kept = kept;
}

void dmvad_sequential_start(dmvad_sequential_t *vad, int channels, bool growing,
                            dmvad_correction_t correction) {
    dmvad_mnica_start(&vad->mnica, channels);
    vad->cloud.count = 0;
    dmvad_row_clear(vad->centres.pause.at, FEATURES);
    dmvad_row_clear(vad->centres.speech.at, FEATURES);
    vad->exponent = EXPONENT_OF_SILENCE;
    vad->sampler = new_sampler(growing);
    vad->silence = SEQUENTIAL_GATE_FRAMES + 1;
    vad->correction = correction;
}

/* The exponent that a point needs if it has `exponent` now. */
static int exponent_for(const point_t *point, int exponent) {
    real_t peak = 0;
    for (int axis = 0; axis < FEATURES; axis++)
        peak = real_max(absolute(point->at[axis]), peak);
    return exponent + order_of(widen(peak));
}

/* Rescale to the smallest exponent that holds the recent energies, the centres and the cloud. */
static void rescale_cloud(dmvad_sequential_t *vad) {
    dmvad_cloud_t *cloud = &vad->cloud;
    int exponent = common_exponent(vad->recent, FEATURES_WINDOW);
    exponent = dmvad_max(exponent, exponent_for(&vad->centres.pause, vad->exponent));
    exponent = dmvad_max(exponent, exponent_for(&vad->centres.speech, vad->exponent));
    for (int axis = 0; cloud->count && axis < FEATURES; axis++) {
        const point_t *lowest = &cloud->points[cloud->order[axis][0]];
        const point_t *highest = &cloud->points[cloud->order[axis][cloud->count - 1]];
        exponent = dmvad_max(exponent, exponent_for(lowest, vad->exponent));
        exponent = dmvad_max(exponent, exponent_for(highest, vad->exponent));
    }

    int shift = vad->exponent - exponent;
    if (shift == 0 || shift == 1) /* a spare bit saves shifting to and fro */
        return;
    for (int i = 0; i < cloud->count; i++)
        dmvad_row_shift(cloud->points[i].at, shift, FEATURES);
    dmvad_row_shift(vad->centres.pause.at, shift, FEATURES);
    dmvad_row_shift(vad->centres.speech.at, shift, FEATURES);
    vad->exponent = exponent;
}

dmvad_decision_t dmvad_sequential_push(dmvad_sequential_t *vad, const energy_t *energies) {
    bool was_off = vad->silence > SEQUENTIAL_GATE_FRAMES;
    bool silent = common_exponent(energies, vad->mnica.subspace.channels) == EXPONENT_OF_SILENCE;
    vad->silence = silent ? vad->silence + !was_off : 0;
    if (vad->silence > SEQUENTIAL_GATE_FRAMES)
        return (dmvad_decision_t){false, 0};

    energy_t components[COMPONENTS];
    dmvad_mnica_push(&vad->mnica, energies, components);
    for (int i = 0; i < FEATURES_WINDOW; i++)
        vad->recent[i] = was_off || i == FEATURES_WINDOW - 1 ? components[0] : vad->recent[i + 1];
    if (was_off)
        return (dmvad_decision_t){false, 0};

    rescale_cloud(vad);
    point_t point = dmvad_features(vad->recent, FEATURES_WINDOW, vad->exponent);
    int slot = next_slot(&vad->sampler, vad->kept);
    if (slot >= 0)
        dmvad_cloud_put(&vad->cloud, slot, &point);
    dmvad_cluster_again(&vad->cloud, &vad->centres);

    dmvad_rule_t rule;
    dmvad_rule_fit(&rule, &vad->cloud, &vad->centres, vad->correction);
    return dmvad_rule_decide(&rule, &point);
}
