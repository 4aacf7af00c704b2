#include "bands/features/matching.h"

#define FADE_SHIFT 5   /* the recent means forget over a second */
#define USUAL_SHIFT 6  /* and the usual distance over so many frames of speech */
#define FIRST_USUAL 12 /* where it starts: a variance of two squared decibels */
#define MIN_WEIGHT 24  /* onsets in the recent mean, for its distance to count as usual */
#define PLAIN_LEAD 16  /* of one onset's misfit */
#define UNKNOWN 96     /* the feature for a misfit or a distance that there is none of */

/* Twelve for each doubling, and 0 at 16. */
static int8_t logarithm(int x) {
    return dmvad_saturate8((3 * dmvad_log2_q8((uint32_t)x + 1) >> 6) - 48);
}

static int lateness(const dmvad_view_t *view) {
    int most = 0;
    FOR_VIEW (v)
        most = dmvad_max(most, view->lags[v]);
    return most;
}

static int recent_weight(const dmvad_recent_t *recent) {
    int sum = 0;
    FOR_BANDS (b)
        sum += recent->weights[b];
    return sum >> 8;
}

static void remember(dmvad_recent_t *recent, int band, const int16_t *differences,
                     const dmvad_places_t *heard) {
    int gain = (1 << 16) / (recent->weights[band] += 256);
    for (int i = 0; i < heard->count; i++) {
        int16_t *mean = &recent->differences.at[heard->at[i]][band];
        *mean = (int16_t)(*mean + ((differences[heard->at[i]] - *mean) * gain >> 8));
    }
}

static void match_onset(dmvad_matches_t *matches, const dmvad_places_t *shared, int band,
                        const int16_t *differences) {
    int half = band / (DMVAD_BANDS / 2), winner = 0, best = INT16_MAX, next_best = INT16_MAX;
    for (int k = 0; k < DMVAD_SIGNATURES; k++) {
        if (!shared[k].count)
            continue;
        int misfit = dmvad_signature_misfit(matches->signatures[k], &shared[k], band, differences);
        matches->misfits[k][half] = (uint16_t)(matches->misfits[k][half] + misfit);
        next_best = dmvad_min(next_best, dmvad_max(best, misfit));
        winner = misfit < best ? k : winner;
        best = dmvad_min(best, misfit);
    }
    matches->onsets[half]++;
    if (next_best > best + best / 2 + PLAIN_LEAD)
        matches->won[winner][half]++;
}

/* Of the signatures that were compared, but for `skip`: the nearest to the recent mean, or -1. */
static int nearest(const dmvad_recent_t *recent, const dmvad_matches_t *matches, int skip) {
    int found = -1;
    for (int k = 0; k < DMVAD_SIGNATURES; k++)
        if (matches->placed >> k & 1 && k != skip &&
            (found < 0 || recent->distances[k].all < recent->distances[found].all))
            found = k;
    return found;
}

/* A stranger is nearest to somebody too, so a rise counts less than a fall. */
static void average(int16_t *usual, int feature) {
    int error = 256 * feature - *usual;
    *usual = (int16_t)(*usual + (error >> (USUAL_SHIFT + 2 * (error > 0))));
}

static void renew_distance(dmvad_recent_t *recent, const dmvad_matches_t *matches,
                           const dmvad_places_t *shared) {
    do
        recent->turn = (uint8_t)((recent->turn + 1) % DMVAD_SIGNATURES);
    while (!shared[recent->turn].count);
    int16_t weights[DMVAD_BANDS];
    FOR_BANDS (b)
        weights[b] = (int16_t)(recent->weights[b] >> 6);
    int k = recent->turn;
    dmvad_misfit_t misfit =
        dmvad_signature_compare(matches->signatures[k], &shared[k], &recent->differences, weights);
    recent->distances[k].all = logarithm(misfit.all);
    recent->distances[k].shape = logarithm(misfit.shape);
    if (recent_weight(recent) > MIN_WEIGHT) {
        dmvad_distance_t *least = &recent->distances[nearest(recent, matches, -1)];
        average(&least->usual_all, least->all);
        average(&least->usual_shape, least->shape);
    }
}

void dmvad_matching_push(dmvad_recent_t *recent, const dmvad_voice_model_t *model,
                         const dmvad_view_t *view, const dmvad_sound_t *sound,
                         dmvad_matches_t *matches) {
    dmvad_embedding_t *embedding = &recent->embeddings[view->own->newest];
    if (matches->speakers > 1) /* two voices at once make a third */
        embedding->weight = 0;
    else if (dmvad_view_skips(view, 0))
        *embedding = *dmvad_recent_embedding(recent, view->own, 1);
    else
        dmvad_voice_embed(model, view->own, sound, embedding);
    recent->voice.weight -= (uint16_t)(recent->voice.weight >> FADE_SHIFT);
    recent->slow_voice.weight -= (uint16_t)(recent->slow_voice.weight >> (FADE_SHIFT + 2));
    dmvad_voice_learn(&recent->voice, embedding);
    dmvad_voice_learn(&recent->slow_voice, embedding);

    /* The newest frame whose held levels every neighbour has. */
    int back = 1 + lateness(view);
    const int16_t *theirs[DMVAD_VIEW], *here = dmvad_channel_held(view->own, back);
    dmvad_places_t heard = {0}, shared[DMVAD_SIGNATURES];
    FOR_VIEW (v) {
        if ((theirs[v] = dmvad_channel_held(view->neighbours[v], back - view->lags[v])))
            heard.at[heard.count++] = (uint8_t)v;
    }
    dmvad_clear(&matches->placed, sizeof *matches - offsetof(dmvad_matches_t, placed));
    for (int k = 0; k < DMVAD_SIGNATURES; k++) {
        dmvad_signature_places(matches->signatures[k], &heard, &shared[k]);
        matches->placed |= (uint8_t)((shared[k].count > 0) << k);
        if (!matches->signatures[k] || !matches->signatures[k]->level.cells)
            recent->distances[k] =
                (dmvad_distance_t){UNKNOWN, UNKNOWN, 256 * FIRST_USUAL, 256 * FIRST_USUAL};
    }

    unsigned onsets = here && heard.count ? dmvad_channel_onsets(view->own, back) : 0;
    FOR_BANDS (b) {
        recent->weights[b] -= (uint16_t)(recent->weights[b] >> FADE_SHIFT);
        if (!(onsets >> b & 1))
            continue;
        int16_t differences[DMVAD_VIEW];
        for (int i = 0; i < heard.count; i++)
            differences[heard.at[i]] =
                (int16_t)((here[b] - theirs[heard.at[i]][b]) * (1 << TRACKED));
        remember(recent, b, differences, &heard);
        match_onset(matches, shared, b, differences);
    }
    if (matches->placed && !dmvad_view_skips(view, 1))
        renew_distance(recent, matches, shared);
}

static void weigh_half(const dmvad_matches_t *matches, int index, int half, int8_t *features) {
    int onsets = matches->onsets[half], own = -1, rival = -1;
    dmvad_clear(features, DMVAD_HALF_MATCHES);
    if (!onsets)
        return;
    for (int k = 0; k < DMVAD_SIGNATURES; k++) {
        int misfit = matches->placed >> k & 1 ? matches->misfits[k][half] : -1;
        if (k == index)
            own = misfit;
        else if ((unsigned)misfit < (unsigned)rival)
            rival = misfit;
    }
    features[DMVAD_COMPARED] = (int8_t)(8 * onsets);
    features[DMVAD_OWN_MISFIT] = own < 0 ? UNKNOWN : logarithm(own / onsets / 2);
    features[DMVAD_RIVAL_MISFIT] = rival < 0 ? UNKNOWN : logarithm(rival / onsets / 2);
    if (own >= 0 && rival >= 0) {
        features[DMVAD_PLACE_LEAD] =
            dmvad_saturate8(16 * onsets * (rival - own) / (rival + own + 16));
        features[DMVAD_WON_ONSETS] = (int8_t)(12 * matches->won[index][half]);
    }
}

static int8_t voice_feature(int distance) {
    return distance < 0 ? UNKNOWN : logarithm(distance / 32);
}

/* Three features: the distance of `heard` to the two voices, and the least to any but the first. */
static void weigh_distances(const dmvad_voice_t *heard, const dmvad_voice_t *own,
                            const dmvad_voice_t *other, const dmvad_matches_t *matches,
                            int8_t *features) {
    int to_own = -1, to_other = -1, least = -1;
    for (int k = 0; k < DMVAD_SIGNATURES; k++) {
        if (!matches->signatures[k])
            continue;
        const dmvad_voice_t *voice = &matches->signatures[k]->voice;
        int distance = dmvad_voice_distance(heard, voice);
        to_other = voice == other ? distance : to_other;
        if (voice == own)
            to_own = distance;
        else if ((unsigned)distance < (unsigned)least)
            least = distance;
    }
    features[0] = voice_feature(to_own);
    features[1] = voice_feature(to_other);
    features[2] = voice_feature(least);
}

static void weigh_voices(const dmvad_recent_t *recent, const dmvad_embedding_t *embedding,
                         const dmvad_matches_t *matches, int index, int rival, int8_t *features) {
    static const dmvad_voice_t unknown;
    const dmvad_voice_t *own = index < 0 ? &unknown : &matches->signatures[index]->voice;
    const dmvad_voice_t *other = rival < 0 ? &unknown : &matches->signatures[rival]->voice;
    dmvad_voice_t now = {{0}, 0};
    dmvad_voice_learn(&now, embedding);
    int to_own = dmvad_voice_distance(&now, own), to_other = dmvad_voice_distance(&now, other);
    int lead = to_own < 0 || to_other < 0 ? 0 : to_other - to_own;
    features[DMVAD_VOICE_WEIGHT] = (int8_t)embedding->weight;
    features[DMVAD_VOICE_FIT] = dmvad_saturate8(voice_feature(to_own) * embedding->weight >> 6);
    features[DMVAD_VOICE_LEAD] = dmvad_saturate8(lead * embedding->weight >> 11);
    weigh_distances(&recent->voice, own, other, matches, features + DMVAD_OWN_VOICE_DISTANCE);
    weigh_distances(&recent->slow_voice, own, other, matches, features + DMVAD_OWN_SLOW_DISTANCE);
    features[DMVAD_RECENT_VOICE_WEIGHT] = logarithm(recent->voice.weight / 16);
    features[DMVAD_OWN_VOICE_WEIGHT] = logarithm(own->weight / 64);
}

void dmvad_matching_weigh(const dmvad_recent_t *recent, const dmvad_matches_t *matches, int index,
                          const dmvad_view_t *view, int8_t features[DMVAD_MATCH_FEATURES]) {
    static const dmvad_distance_t unknown = {UNKNOWN, UNKNOWN, 0, 0};
    int rival = nearest(recent, matches, index);
    const dmvad_distance_t *own =
        index >= 0 && matches->placed >> index & 1 ? &recent->distances[index] : &unknown;
    const dmvad_distance_t *other = rival < 0 ? &unknown : &recent->distances[rival];
    for (int half = 0; half < 2; half++)
        weigh_half(matches, index, half, features + half * DMVAD_HALF_MATCHES);
    features[DMVAD_OWN_DISTANCE] = own->all;
    features[DMVAD_OWN_SHAPE] = own->shape;
    features[DMVAD_USUAL_DISTANCE] = (int8_t)(own->usual_all >> 8);
    features[DMVAD_USUAL_SHAPE] = (int8_t)(own->usual_shape >> 8);
    features[DMVAD_RIVAL_DISTANCE] = other->all;
    features[DMVAD_RIVAL_SHAPE] = other->shape;
    features[DMVAD_RIVAL_USUAL_DISTANCE] = (int8_t)(other->usual_all >> 8);
    features[DMVAD_RECENT_WEIGHT] = logarithm(recent_weight(recent));
    features[DMVAD_RIVAL_CELLS] =
        rival < 0 ? 0 : logarithm(dmvad_min(matches->signatures[rival]->level.cells / 16, 64));
    weigh_voices(recent, dmvad_recent_embedding(recent, view->own, 0), matches, index, rival,
                 features);
    features[DMVAD_LATENESS] = (int8_t)(32 * lateness(view));
    features[DMVAD_UNPLACED_SPEAKERS] = (int8_t)(32 * dmvad_min(matches->unplaced, 2));
}
