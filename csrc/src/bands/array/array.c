#include "bands/array/array.h"

#include "bands/tracker/hosting.h"
#include "bands/tracker/thresholds.h"
#include "bands/tracker/tracker.h"

void dmvad_array_init(dmvad_array_t *array, dmvad_attribute_t *attribute,
                      const dmvad_attribution_model_t *model, int pairs) {
    dmvad_clear(array, sizeof *array);
    array->attribute = attribute;
    array->model = model;
    array->pairs = (uint8_t)pairs;
}

/* The distance within which two directions are one talker's. The aperture makes it an angle. */
static int beam_width(const dmvad_shares_t *shares) {
    return dmvad_max(shares->aperture * DMVAD_BEAM_WIDTH >> 8, DMVAD_MIN_BEAM_WIDTH);
}

/* The onsets that plainly fit a direction better than every known one. */
static int count_novel(const dmvad_shares_t *shares, const dmvad_direction_t *direction) {
    uint8_t mismatch[DMVAD_MAX_ONSETS];
    int count = 0;
    dmvad_direction_mismatch(direction, shares->phases, shares->pairs, mismatch);
    for (int i = 0; i < shares->phases->count; i++)
        count += dmvad_onset_is_plain(mismatch[i], shares->best[i]) -
                 dmvad_onset_is_plain(shares->best[i], mismatch[i]);
    return count;
}

static void move_towards(dmvad_direction_t *direction, const dmvad_direction_t *heard) {
    direction->frames = (uint8_t)dmvad_min(direction->frames + 1, UINT8_MAX);
    int memory = dmvad_min(direction->frames, DMVAD_DIRECTION_MEMORY);
    for (int pair = 0; pair < DMVAD_PAIRS; pair++) {
        int gap = heard->delays[pair] - direction->delays[pair];
        direction->delays[pair] = (int16_t)(direction->delays[pair] + gap / memory);
    }
}

static bool is_reported(dmvad_talker_track_t *track, const dmvad_scope_t *scope) {
    const dmvad_entry_t *entry = dmvad_track_entry(track, scope->roster);
    return entry && dmvad_entry_history(entry, scope->frame - DMVAD_SHORT_LAG) & 0x7;
}

/* Whom a new direction belongs to: a talker who is being reported and has none, or a new one. */
static dmvad_talker_track_t *find_owner(dmvad_tracker_t *tracker, const dmvad_scope_t *scope,
                                        int near) {
    FOR_TRACKS (track, tracker)
        if (!track->direction.frames && is_reported(track, scope))
            return track;
    return near >= DMVAD_SPEECH_START ? dmvad_hosting_give_birth(tracker, scope) : NULL;
}

/* The dominant direction of speech refines the track that it lies near, or starts one. */
static void follow_dominant(dmvad_array_t *array, dmvad_tracker_t *tracker,
                            const dmvad_scope_t *scope, const dmvad_shares_t *shares,
                            const dmvad_direction_t *before, const dmvad_answer_t *answer) {
    const dmvad_gcc_t *gcc = &array->gcc;
    int distance, nearest = dmvad_shares_nearest(shares, &gcc->dominant, -1, &distance);
    bool is_new = distance > beam_width(shares) * 5 / 4;
    /* The last frame's estimate is held against this frame's onsets, which did not shape it. */
    int novelty = array->novelty - (array->novelty + 15) / 16;
    if (shares->phases->count)
        novelty = is_new ? novelty + count_novel(shares, before) : novelty / 2;
    array->novelty = (uint8_t)dmvad_clamp(novelty, 0, UINT8_MAX);

    if (!shares->phases->count || gcc->coherence < DMVAD_MIN_COHERENCE ||
        gcc->ceiling < DMVAD_MIN_RECENT_ONSETS * DMVAD_GCC_UNIT || answer->any < DMVAD_TEACHING)
        return;
    dmvad_talker_track_t *track = distance > beam_width(shares) ? NULL : &tracker->tracks[nearest];
    if (is_new && array->novelty >= DMVAD_NOVEL_ONSETS) {
        track = find_owner(tracker, scope, answer->near);
        array->novelty = 0;
    }
    if (!track)
        return;
    if (dmvad_track_is_hosted(tracker, track) || is_reported(track, scope))
        move_towards(&track->direction, &gcc->dominant);
    else if (!--track->direction.frames) /* it was somebody else's, who spoke at the same time */
        track->direction = (dmvad_direction_t){{0}, 0};
}

/* Each slot's answers. `talker` is told by direction, and `novel` is the near speech that is left.
 */
static void attribute(dmvad_array_t *array, const dmvad_tracker_t *tracker,
                      const dmvad_shares_t *shares, const dmvad_direction_t *const *directions,
                      const dmvad_answers_t *heard, dmvad_answers_t *answers) {
    const dmvad_answer_t *soon = &heard->at[DMVAD_SHORT], *late = &heard->at[DMVAD_LONG];
    const uint8_t any[] = {soon->any, late->any};
    for (int i = 0; i < DMVAD_ARRAY_SLOTS; i++) {
        int index = tracker->slots[i].track - 1;
        uint8_t talker[DMVAD_LOOK_AHEADS] = {soon->near, late->near};
        if (index >= 0 && directions[index] && dmvad_tracker_runs(tracker, i)) {
            int8_t features[DMVAD_SHARE_FEATURES];
            dmvad_shares_weigh(shares, index, any, features);
            array->attribute(array->model, features, &array->memories[index], talker);
        } else if (shares->rivals >= 0 && (index < 0 || !tracker->tracks[index].direction.frames)) {
            talker[DMVAD_SHORT] = talker[DMVAD_LONG] = 0;
        }
        answers[i] = *heard;
        for (int k = 0; k < DMVAD_LOOK_AHEADS; k++) {
            dmvad_answer_t *answer = &answers[i].at[k];
            answer->talker = talker[k];
            answer->novel =
                (uint8_t)dmvad_max(answer->near - tracker->slots[i].hosted * talker[k], 0);
        }
    }
}

void dmvad_array_step(dmvad_array_t *array, dmvad_listener_t *listener, dmvad_scope_t *scope,
                      const dmvad_sound_t *sound, const dmvad_phases_t *phases) {
    dmvad_tracker_t *tracker = dmvad_listener_tracker(listener);
    if (!dmvad_listener_prepare(listener, scope, sound))
        return;
    dmvad_answers_t heard, answers[DMVAD_ARRAY_SLOTS];
    dmvad_matches_t matches = {.signatures = {&array->anybody}};
    dmvad_matching_push(&listener->recent, &scope->model->voice, &scope->view, sound, &matches);
    dmvad_listener_classify(listener, scope, sound, 0, &matches, 0, &heard);
    if (tracker->near >= DMVAD_TEACHING) {
        dmvad_signature_learn(&array->anybody, &scope->view, UINT16_MAX);
        dmvad_voice_learn(&array->anybody.voice, scope->voice);
    }

    const dmvad_direction_t *directions[DMVAD_DIRECTIONS], before = array->gcc.dominant;
    for (int i = 0; i < DMVAD_TRACKS; i++)
        directions[i] = tracker->tracks[i].direction.frames ? &tracker->tracks[i].direction : NULL;
    dmvad_shares_t shares;
    dmvad_gcc_push(&array->gcc, phases, array->pairs);
    dmvad_shares_deal(&shares, phases, &array->gcc, directions, array->pairs);
    follow_dominant(array, tracker, scope, &shares, &before, &heard.at[DMVAD_SHORT]);

    attribute(array, tracker, &shares, directions, &heard, answers);
    dmvad_tracker_step(tracker, scope, answers);

    /* Speech is near whoever speaks, so only its direction can make a talker sure. */
    FOR_TRACKS (track, tracker)
        if (!track->confirmed && shares.rivals > 0)
            track->sure_frames =
                (uint8_t)dmvad_min(track->sure_frames, track->direction.frames / 2);
}
