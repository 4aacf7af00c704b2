#include "bands/tracker/hosting.h"

#include "bands/tracker/thresholds.h"

#define TENTATIVE_DIVISOR (256 / DMVAD_CONFIRMED_QUALITY)
#define NEWS_LAG 10 /* frames, by which the decisions of far hosts have arrived */

static uint8_t declared_quality(const dmvad_talker_track_t *track, const dmvad_scope_t *scope) {
    uint8_t quality = dmvad_track_quality(track, scope->view.own);
    return track->confirmed ? quality : quality / TENTATIVE_DIVISOR;
}

static int undivided_quality(const dmvad_entry_t *entry) {
    return dmvad_entry_is_confirmed(entry) ? entry->quality : entry->quality * TENTATIVE_DIVISOR;
}

static bool is_in_view(const dmvad_tracker_t *tracker, const dmvad_entry_t *entry) {
    return entry->host == tracker->id || dmvad_tracker_place(tracker, entry->host) >= 0;
}

static dmvad_slot_t *free_slot(dmvad_tracker_t *tracker) {
    for (int i = 0; i < tracker->slot_count; i++)
        if (!tracker->slots[i].hosted)
            return &tracker->slots[i];
    return NULL;
}

static void host(dmvad_tracker_t *tracker, dmvad_slot_t *slot, const dmvad_talker_track_t *track) {
    slot->track = (uint8_t)(track - tracker->tracks + 1);
    slot->hosted = true;
    tracker->novelty = tracker->unreported = 0;
    for (int i = 0; i < tracker->talkers; i++)
        dmvad_slot_coactivity(tracker, slot)[i].label = 0;
}

static void drop(dmvad_tracker_t *tracker, dmvad_talker_track_t *track) {
    dmvad_slot_t *slot = dmvad_track_slot(tracker, track);
    if (slot)
        *slot = (dmvad_slot_t){0};
    dmvad_clear(track, sizeof *track);
}

/* Of the talkers that are hosted elsewhere: the one heard best for `sign` 1, or worst for -1. */
static dmvad_talker_track_t *followed_extreme(dmvad_tracker_t *tracker, const dmvad_scope_t *scope,
                                              int sign) {
    dmvad_talker_track_t *found = NULL;
    int best = INT16_MIN;
    FOR_TRACKS (track, tracker) {
        if (!track->label || dmvad_track_is_hosted(tracker, track))
            continue;
        int quality = sign * dmvad_track_quality(track, scope->view.own);
        if (quality > best) {
            found = track;
            best = quality;
        }
    }
    return found;
}

/* In a full roster the talker who has been silent longest gives way, if that is long. */
static void retire_stale(const dmvad_scope_t *scope) {
    dmvad_entry_t *stale = NULL;
    int32_t longest = DMVAD_STALE_SILENCE;
    for (int i = 0; i < scope->roster->capacity; i++) {
        dmvad_entry_t *entry = &scope->roster->entries[i];
        if (!dmvad_entry_is_live(entry))
            return;
        if ((int32_t)(scope->frame - entry->spoke) > longest) {
            stale = entry;
            longest = (int32_t)(scope->frame - entry->spoke);
        }
    }
    if (stale)
        dmvad_entry_retire(stale, 0);
}

static void claim(dmvad_tracker_t *tracker, dmvad_talker_track_t *track,
                  const dmvad_scope_t *scope) {
    dmvad_entry_t *entry = dmvad_track_entry(track, scope->roster);
    dmvad_slot_t *slot = dmvad_track_slot(tracker, track);
    if (!slot && (slot = free_slot(tracker)))
        *slot = (dmvad_slot_t){0};
    if (!slot)
        return;
    if ((track->confirmed = dmvad_entry_is_confirmed(entry)))
        track->sure_frames = (uint8_t)DMVAD_ESTABLISHED_FRAMES;
    if (dmvad_entry_needs_host(entry)) /* their signature is rough, so they will sound new */
        tracker->caution = DMVAD_MAX_CAUTION;
    host(tracker, slot, track);
    dmvad_entry_claim(entry, tracker->id, declared_quality(track, scope));
}

/* A talker whom this node once found but hardly knows, since it has restarted; or NULL. */
static dmvad_talker_track_t *forgotten(dmvad_tracker_t *tracker, const dmvad_roster_t *roster) {
    FOR_TRACKS (track, tracker)
        if (dmvad_label_finder(track->label) == tracker->id && dmvad_track_entry(track, roster) &&
            track->speech_frames < DMVAD_HANDOVER_FRAMES && !dmvad_track_is_hosted(tracker, track))
            return track;
    return NULL;
}

dmvad_talker_track_t *dmvad_hosting_give_birth(dmvad_tracker_t *tracker,
                                               const dmvad_scope_t *scope) {
    dmvad_slot_t *slot = free_slot(tracker);
    /* The first answers are about frames before the node heard anything. */
    if (!slot || scope->settled || scope->view.own->age <= DMVAD_SHORT_LAG)
        return NULL;
    dmvad_talker_track_t *track = forgotten(tracker, scope->roster);
    if (track) {
        track->near_in_speech = UINT16_MAX; /* or the adopter would take them back at once */
        claim(tracker, track, scope);
        return track;
    }
    retire_stale(scope);
    dmvad_entry_t *entry =
        dmvad_roster_add(scope->roster, tracker->id, scope->frame - DMVAD_SHORT_LAG);
    if (!entry)
        return NULL;
    if (!(track = dmvad_tracks_find(tracker, 0))) /* there are more tracks than slots */
        drop(tracker, track = followed_extreme(tracker, scope, -1));
    track->label = entry->label;
    entry->quality = declared_quality(track, scope);
    slot->spoke = slot->teaches = false;
    host(tracker, slot, track);
    return track;
}

/* The better a node hears an orphan, the sooner it steps in. */
static bool adopts(dmvad_talker_track_t *track, const dmvad_scope_t *scope) {
    /* A node that cannot hear the talker still learns a few cells, from chance overlaps. */
    const dmvad_profile_t *level = &track->signature.level;
    if (!dmvad_profile_is_usable(level) ||
        level->cells < track->speech_frames / DMVAD_FRAMES_PER_CELL)
        return false;
    track->orphan_frames = (uint8_t)dmvad_min(track->orphan_frames + 1, UINT8_MAX);
    return 2 * track->orphan_frames + dmvad_track_quality(track, scope->view.own) >
           DMVAD_ADOPTION_QUALITY;
}

/* A double who spoke last shows where the talker is now. */
static void let_go(dmvad_tracker_t *tracker, dmvad_talker_track_t *track,
                   const dmvad_roster_t *roster) {
    const dmvad_entry_t *gone = dmvad_roster_find(roster, track->label);
    dmvad_talker_track_t *elder =
        gone && gone->merged_into ? dmvad_tracks_find(tracker, gone->merged_into) : NULL;
    const dmvad_entry_t *entry = dmvad_track_entry(elder, roster);
    if (entry && (int32_t)(gone->spoke - entry->spoke) > DMVAD_MOVED_FRAMES &&
        track->signature.level.cells >= DMVAD_MOVED_CELLS) {
        dmvad_voice_t voice = elder->signature.voice;
        elder->signature = track->signature;
        elder->signature.voice = voice;
    }
    drop(tracker, track);
}

void dmvad_hosting_follow_roster(dmvad_tracker_t *tracker, const dmvad_scope_t *scope) {
    for (int i = 0; i < tracker->slot_count; i++) {
        dmvad_slot_t *slot = &tracker->slots[i];
        const dmvad_entry_t *entry =
            dmvad_track_entry(dmvad_slot_track(tracker, slot), scope->roster);
        slot->hosted &= entry && entry->host == tracker->id && !dmvad_entry_needs_host(entry);
    }
    for (int i = 0; i < tracker->slot_count; i++)
        if (!dmvad_tracker_runs(tracker, i))
            tracker->slots[i] = (dmvad_slot_t){0};

    FOR_TRACKS (track, tracker) {
        if (!track->label)
            continue;
        const dmvad_entry_t *entry = dmvad_track_entry(track, scope->roster);
        if (!entry)
            let_go(tracker, track, scope->roster);
        else if (entry->host == tracker->id ? !dmvad_track_is_hosted(tracker, track)
                                            : dmvad_entry_needs_host(entry) && adopts(track, scope))
            claim(tracker, track, scope);
        else if (entry->host != tracker->id && !dmvad_entry_needs_host(entry))
            track->orphan_frames = 0;
    }
}

/* Both hosts must agree which of two labels lives on: a confirmed one, and then the elder. */
static bool yields(const dmvad_talker_track_t *track, const dmvad_entry_t *entry,
                   const dmvad_entry_t *other) {
    return dmvad_entry_is_confirmed(other) == track->confirmed ? dmvad_entry_is_elder(other, entry)
                                                               : !track->confirmed;
}

bool dmvad_hosting_compare(dmvad_tracker_t *tracker, const dmvad_slot_t *slot,
                           const dmvad_roster_t *roster, const dmvad_entry_t *other,
                           dmvad_comparison_t *comparison) {
    dmvad_talker_track_t *track = dmvad_slot_track(tracker, slot);
    const dmvad_entry_t *entry = dmvad_track_entry(track, roster);
    const dmvad_coactivity_t *counts =
        &dmvad_slot_coactivity(tracker, slot)[other - roster->entries];
    if (!slot->hosted || !entry || !dmvad_entry_is_live(other) || counts->label != other->label)
        return false;
    /* A talker who has no host is not reported, which says nothing about them. */
    if (!yields(track, entry, other) || dmvad_entry_needs_host(other))
        return false;
    const dmvad_talker_track_t *followed = dmvad_tracks_find(tracker, other->label);
    /* An adopted talker is far from this node, and easily confused with its own. */
    if (followed && track->confirmed && (track->orphan_frames || followed->orphan_frames))
        return false;
    *comparison = (dmvad_comparison_t){.counts = counts,
                                       .my_quality = undivided_quality(entry),
                                       .their_quality = undivided_quality(other),
                                       .my_nearness = dmvad_track_nearness(track),
                                       .my_frames = track->speech_frames,
                                       .distance = -1,
                                       .angle = -1,
                                       .voice_distance = -1,
                                       .same_host = other->host == tracker->id,
                                       .neighbour = is_in_view(tracker, other)};
    FOR_VIEW (v)
        comparison->view_size += tracker->neighbours[v] != 0;
    if (followed) {
        comparison->their_nearness = dmvad_track_nearness(followed);
        comparison->their_frames = followed->speech_frames;
        comparison->distance = dmvad_signature_distance(&track->signature, &followed->signature);
        comparison->mismatch = dmvad_signature_mismatch(&track->signature, &followed->signature);
        const dmvad_voice_t *mine = &track->signature.voice, *theirs = &followed->signature.voice;
        comparison->voice_distance = dmvad_voice_distance(mine, theirs);
        comparison->voice_weight = dmvad_min(mine->weight, theirs->weight);
        comparison->angle = dmvad_direction_angle(&track->direction, &followed->direction);
    }
    return true;
}

/* Count the last period against every other talker. Returns the likeliest double, or NULL. */
static dmvad_entry_t *likeliest_double(dmvad_tracker_t *tracker, const dmvad_slot_t *slot,
                                       const dmvad_entry_t *entry, const dmvad_scope_t *scope,
                                       int *score) {
    dmvad_entry_t *likeliest = NULL;
    bool established = dmvad_slot_track(tracker, slot)->sure_frames >= DMVAD_ESTABLISHED_FRAMES;
    uint32_t then = scope->frame - NEWS_LAG, mine = (uint32_t)dmvad_entry_history(entry, then);
    for (int i = 0; i < scope->roster->capacity; i++) {
        dmvad_entry_t *other = &scope->roster->entries[i];
        dmvad_coactivity_t *counts = &dmvad_slot_coactivity(tracker, slot)[i];
        if (!dmvad_entry_is_live(other) || other == entry)
            continue;
        if (counts->label != other->label)
            *counts = (dmvad_coactivity_t){.label = other->label};
        /* Neither can have been reported before their birth. */
        uint32_t born = dmvad_entry_is_elder(entry, other) ? other->born : entry->born;
        int32_t age = (int32_t)(then - born);
        uint32_t since = age < 0 ? 0 : age < 31 ? (2u << age) - 1 : UINT32_MAX;
        dmvad_coactivity_count(counts, mine & since,
                               (uint32_t)dmvad_entry_history(other, then) & since, since >> 1);
        dmvad_comparison_t comparison;
        if (!dmvad_hosting_compare(tracker, slot, scope->roster, other, &comparison))
            continue;
        /* The counts start again at a new host, and a few of them may agree with anybody's. */
        int needed = dmvad_min(comparison.my_frames / 2, DMVAD_COMPARED_FRAMES);
        if (established &&
            counts->both + counts->only_mine < dmvad_max(needed, DMVAD_ESTABLISHED_FRAMES))
            continue;
        int own = dmvad_same_talker_score(scope->model, &comparison);
        if (!likeliest || own > *score) {
            likeliest = other;
            *score = own;
        }
    }
    return likeliest;
}

static void merge_or_confirm(dmvad_tracker_t *tracker, dmvad_slot_t *slot,
                             const dmvad_scope_t *scope) {
    dmvad_talker_track_t *track = dmvad_slot_track(tracker, slot);
    dmvad_entry_t *entry = dmvad_track_entry(track, scope->roster);
    int score = INT16_MIN;
    const dmvad_entry_t *other = likeliest_double(tracker, slot, entry, scope, &score);
    /* Between equally near nodes no frame is sure, but much speech that is nobody else's is. */
    if (score < DMVAD_DISTINCT_SCORE && track->hosted_frames >= DMVAD_DISTINCT_FRAMES)
        track->sure_frames = (uint8_t)DMVAD_ESTABLISHED_FRAMES;
    if (!other)
        return;
    int32_t silence = (int32_t)(scope->frame - entry->spoke);
    bool expired =
        !track->confirmed &&
        silence > DMVAD_TENTATIVE_SILENCE + DMVAD_SILENCE_PER_SURE_FRAME * track->sure_frames;
    /* A double is heard worse than the talker whom it stands for. */
    bool dormant = track->sure_frames < DMVAD_ESTABLISHED_FRAMES &&
                   silence > DMVAD_DORMANT_SILENCE && entry->quality <= other->quality;
    /* Two labels at one node are not reported together, which is what would show a double best. */
    bool sharing = other->host == tracker->id && !dmvad_tracker_is_array(tracker) &&
                   track->speech_frames >= DMVAD_SHARING_FRAMES;
    int needed = sharing   ? DMVAD_SHARING_MERGE_SCORE
                 : dormant ? DMVAD_DORMANT_MERGE_SCORE
                           : DMVAD_MERGE_SCORE;
    if (!expired && score < needed)
        return;
    dmvad_entry_retire(entry, other->label);
    tracker->caution = (uint8_t)dmvad_min(tracker->caution + DMVAD_CAUTION, DMVAD_MAX_CAUTION);
    dmvad_talker_track_t *followed = dmvad_tracks_find(tracker, other->label);
    if (expired || (followed && dmvad_track_is_hosted(tracker, followed))) {
        let_go(tracker, track, scope->roster);
        return;
    }
    /* What was learned of the double goes on as this node's track of the other. */
    if (followed) {
        track->signature.voice = followed->signature.voice;
        drop(tracker, followed);
    }
    track->label = other->label;
    slot->hosted = false;
}

static void follow_neighbours_talkers(dmvad_tracker_t *tracker, const dmvad_roster_t *roster) {
    dmvad_talker_track_t *free = dmvad_tracks_find(tracker, 0);
    for (int i = 0; free && i < roster->capacity; i++) {
        const dmvad_entry_t *entry = &roster->entries[i];
        if (dmvad_entry_is_live(entry) && is_in_view(tracker, entry) &&
            !dmvad_tracks_find(tracker, entry->label)) {
            free->label = entry->label;
            free = dmvad_tracks_find(tracker, 0);
        }
    }
}

static void take_over(dmvad_tracker_t *tracker, const dmvad_scope_t *scope) {
    dmvad_talker_track_t *best = followed_extreme(tracker, scope, 1);
    const dmvad_entry_t *entry = dmvad_track_entry(best, scope->roster);
    if (!entry)
        return;
    bool is_host = dmvad_tracker_is_host(tracker);
    if (!is_host)
        tracker->slots[0].track = (uint8_t)(best - tracker->tracks + 1);
    int lead = dmvad_track_quality(best, scope->view.own) - entry->quality;
    if (dmvad_entry_is_confirmed(entry) && !dmvad_entry_needs_host(entry) &&
        best->speech_frames >= DMVAD_HANDOVER_FRAMES && lead > DMVAD_HANDOVER_LEAD << is_host)
        claim(tracker, best, scope);
}

void dmvad_hosting_review(dmvad_tracker_t *tracker, const dmvad_scope_t *scope) {
    tracker->caution = (uint8_t)dmvad_max(tracker->caution - 1, 0);
    FOR_SLOTS (slot, tracker) {
        dmvad_talker_track_t *track = dmvad_slot_track(tracker, slot);
        dmvad_entry_t *entry = dmvad_track_entry(track, scope->roster);
        if (!slot->hosted || !entry)
            continue;
        bool too_many = tracker->speakers && dmvad_roster_count(scope->roster) > tracker->speakers;
        /* Beside another of this node's talkers, that speech is near says little. */
        bool doubtful = too_many || (slot != tracker->slots && tracker->slots[0].hosted &&
                                     !dmvad_tracker_is_array(tracker));
        track->confirmed = track->confirmed
                               ? track->sure_frames > 0
                               : track->sure_frames >= DMVAD_CONFIRM_FRAMES * (doubtful ? 4 : 1);
        entry->quality = declared_quality(track, scope);
        if (!scope->settled)
            merge_or_confirm(tracker, slot, scope);
    }
    follow_neighbours_talkers(tracker, scope->roster);
    take_over(tracker, scope);
}
