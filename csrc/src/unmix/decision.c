#include "unmix/decision.h"

#include "locate/rows.h"

/* Speech has over twice the energy of pause. Split in two, steady noise differs by a tenth. */
#define MIN_CONTRAST REAL(2)
#define ONE_HALF 32767

/* The median absolute deviation of rising values: merge outwards from their median. */
static real_t mad(const real_t *values, int count) {
    int below = count / 2 - 1, above = count / 2;
    real_t deviation = 0;
    for (int taken = 0; taken < count && taken <= count / 2; taken++) {
        real_t median = values[count / 2];
        if (below < 0 || (above < count && values[above] - median <= median - values[below]))
            deviation = values[above++] - median;
        else
            deviation = median - values[below--];
    }
    return deviation;
}

static void fit_correction(dmvad_rule_t *rule, dmvad_cloud_t *cloud, bool grounded) {
    int pauses = dmvad_cloud_select(cloud, false, FEATURE_MEAN);
    real_t pause_mad = mad(cloud->values, pauses);
    real_t noise_floor = grounded && pauses ? cloud->values[pauses / 4] : 0;
    real_t speech_mad = mad(cloud->values, dmvad_cloud_select(cloud, true, FEATURE_MEAN));
    /* With the MADs the other way round, the formula would call the quietest frames speech. */
    rule->corrects = speech_mad > pause_mad;
    rule->threshold = noise_floor + shifted(pause_mad + speech_mad, -1);
}

static real_t along_normal(const dmvad_rule_t *rule, const point_t *point) {
    return narrow(dmvad_row_dot(rule->normal.at, point->at, FEATURES));
}

void dmvad_rule_fit(dmvad_rule_t *rule, dmvad_cloud_t *cloud, const centres_t *centres,
                    dmvad_correction_t correction) {
    const point_t *pause = &centres->pause, *speech = &centres->speech;
    rule->talker = speech->at[FEATURE_MEAN] > multiply(pause->at[FEATURE_MEAN], MIN_CONTRAST);

    real_t *normal = rule->normal.at;
    for (int axis = 0; axis < FEATURES; axis++)
        normal[axis] = speech->at[axis] - pause->at[axis];
    dmvad_row_amplify(normal, dmvad_inverse_root(dmvad_row_dot(normal, normal, FEATURES)),
                      FEATURES);
    rule->border = shifted(along_normal(rule, pause) + along_normal(rule, speech), -1);

    rule->corrects = false;
    if (correction != DMVAD_CORRECTION_NONE) {
        for (int i = 0; i < cloud->count; i++)
            cloud->speech[i] = along_normal(rule, &cloud->points[i]) > rule->border;
        fit_correction(rule, cloud, correction == DMVAD_CORRECTION_GROUNDED);
    }
}

/* The odds are the ratio of a value to its limit. */
static int32_t probability_of(real_t value, real_t limit) {
    real_t share = value <= 0   ? 0
                   : limit <= 0 ? REAL(1)
                                : dmvad_ratio(widen(value), widen(value + limit));
    int32_t probability = integer_of(share, 16);
    return value <= limit ? dmvad_min(probability, ONE_HALF)
                          : dmvad_clamp(probability, ONE_HALF + 1, UINT16_MAX);
}

dmvad_decision_t dmvad_rule_decide(const dmvad_rule_t *rule, const point_t *point) {
    int32_t probability =
        rule->talker ? probability_of(along_normal(rule, point), rule->border) : 0;
    if (rule->talker && rule->corrects) {
        int32_t corrected = probability_of(point->at[FEATURE_MEAN], rule->threshold);
        probability = dmvad_max(corrected, probability);
    }
    return (dmvad_decision_t){probability > ONE_HALF, (uint16_t)probability};
}
