#include "bands/group.h"

#include "bands/saved.h"
#include "bands/selection.h"
#include "bands/tracker/hosting.h"

static size_t padded(size_t size) {
    return (size + 7) & ~(size_t)7;
}

/* One node's row of the neighbour selection. */
typedef struct {
    dmvad_onset_pattern_t pattern;
    int32_t covariances[]; /* with each node */
} selection_t;

static size_t selection_offset(int nodes, int talkers, int node) {
    return (size_t)talkers * sizeof(dmvad_entry_t) +
           padded((size_t)nodes * sizeof(dmvad_channel_t)) +
           (size_t)node * padded(sizeof(selection_t) + (size_t)nodes * sizeof(int32_t));
}

/* A node's part: its listener, and with `arrays` the room for one after it. */
static size_t listener_offset(int nodes, int talkers, bool arrays, int node) {
    size_t part =
        arrays ? dmvad_listener_size(talkers, DMVAD_ARRAY_SLOTS) + padded(sizeof(dmvad_array_t))
               : dmvad_listener_size(talkers, DMVAD_SLOTS);
    return selection_offset(nodes, talkers, nodes) + (size_t)node * part;
}

dmvad_entry_t *dmvad_group_entries(dmvad_group_t *group) {
    return (dmvad_entry_t *)group->rest;
}

static dmvad_channel_t *channels_of(dmvad_group_t *group) {
    return (dmvad_channel_t *)(dmvad_group_entries(group) + group->talkers);
}

static selection_t *selection_of(dmvad_group_t *group, int node) {
    return (selection_t *)(group->rest + selection_offset(group->nodes, group->talkers, node) / 8);
}

static dmvad_listener_t *listener_of(dmvad_group_t *group, int node) {
    return (dmvad_listener_t *)(group->rest +
                                listener_offset(group->nodes, group->talkers, group->arrays, node) /
                                    8);
}

/* NULL if the node is none. */
static dmvad_array_t *array_of(dmvad_group_t *group, int node) {
    dmvad_listener_t *listener = listener_of(group, node);
    if (!dmvad_tracker_is_array(dmvad_listener_tracker(listener)))
        return NULL;
    size_t size = dmvad_listener_size(group->talkers, DMVAD_ARRAY_SLOTS);
    return (dmvad_array_t *)(void *)((uint8_t *)listener + size);
}

static dmvad_tracker_t *host_of(dmvad_group_t *group, const dmvad_entry_t *entry) {
    return dmvad_listener_tracker(listener_of(group, entry->host - 1));
}

size_t dmvad_group_size(int nodes, int talkers, bool arrays) {
    return sizeof(dmvad_group_t) + listener_offset(nodes, talkers, arrays, nodes);
}

void dmvad_group_init(dmvad_group_t *group, dmvad_classify_t *classify, const dmvad_model_t *model,
                      int nodes, int talkers, int speakers, bool arrays) {
    dmvad_clear(group, dmvad_group_size(nodes, talkers, arrays));
    group->model = model;
    group->nodes = nodes;
    group->talkers = talkers;
    group->arrays = arrays;
    group->selecting = nodes > DMVAD_VIEW + 1;
    for (int node = 0; node < nodes; node++) {
        dmvad_listener_t *listener = listener_of(group, node);
        dmvad_listener_init(listener, classify, (uint16_t)(node + 1), talkers, DMVAD_SLOTS,
                            speakers);
        for (int v = 0; v < DMVAD_VIEW && v < nodes - 1; v++)
            dmvad_listener_meet(listener, v, (uint16_t)((node + 1 + v) % nodes + 1));
    }
}

void dmvad_group_add_array(dmvad_group_t *group, int node, dmvad_attribute_t *attribute,
                           const dmvad_attribution_model_t *model, int pairs) {
    dmvad_listener_tracker(listener_of(group, node))->slot_count = DMVAD_ARRAY_SLOTS;
    dmvad_array_init(array_of(group, node), attribute, model, pairs);
}

void dmvad_group_link(dmvad_group_t *group, int node, const uint16_t ids[DMVAD_VIEW]) {
    group->selecting = false;
    FOR_VIEW (v)
        dmvad_listener_meet(listener_of(group, node), v, ids[v]);
}

static void select_neighbours(dmvad_group_t *group) {
    for (int i = 0; i < group->nodes; i++) {
        selection_t *a = selection_of(group, i);
        dmvad_onset_pattern_take(&a->pattern, &channels_of(group)[i]);
        for (int j = 0; j < i; j++) {
            selection_t *b = selection_of(group, j);
            b->covariances[i] = a->covariances[j] =
                dmvad_onset_covariance(a->covariances[j], &a->pattern, &b->pattern);
        }
    }
    for (int i = 0; i < group->nodes; i++)
        dmvad_select_neighbours(listener_of(group, i), DMVAD_VIEW, NULL,
                                selection_of(group, i)->covariances, group->nodes);
}

/* The entries in use and one more, so that loops over a roomy roster are short. */
static dmvad_roster_t roster_of(dmvad_group_t *group, int in_use) {
    dmvad_roster_t roster = {dmvad_group_entries(group), in_use};
    while (roster.capacity && !roster.entries[roster.capacity - 1].label)
        roster.capacity--;
    roster.capacity = dmvad_min(roster.capacity + 1, group->talkers);
    return roster;
}

static const dmvad_sound_t *sound_at(const uint8_t *record) {
    return (const dmvad_sound_t *)record;
}

static void trace(const dmvad_listener_t *listener, dmvad_trace_t *out) {
    dmvad_tracker_t *tracker = dmvad_listener_tracker(listener);
    for (int i = 0; i < DMVAD_SLOTS; i++) {
        const dmvad_talker_track_t *track = dmvad_slot_track(tracker, &tracker->slots[i]);
        out->labels[i] = track ? track->label : 0;
    }
    out->running = listener->running;
}

void dmvad_group_step(dmvad_group_t *group, const uint8_t *records, ptrdiff_t stride, bool settled,
                      dmvad_trace_t *traces, int traced) {
    dmvad_channel_t *channels = channels_of(group);
    for (int node = 0; node < group->nodes; node++) {
        bool reopened = channels[node].reopened;
        dmvad_channel_push(&channels[node], sound_at(records + node * stride)->bands);
        if (settled) /* going back to before a mute is not the opening of a gate */
            channels[node].reopened = reopened;
    }
    if (!settled && group->selecting && group->frame % DMVAD_SELECTION_PERIOD == 0)
        select_neighbours(group);

    dmvad_entry_t *in_turn = &dmvad_group_entries(group)[group->frame % (uint32_t)group->talkers];
    in_turn->born = dmvad_birth_capped(in_turn->born, group->frame);

    dmvad_roster_t roster = {NULL, group->talkers};
    for (int node = 0; node < group->nodes; node++) {
        dmvad_listener_t *listener = listener_of(group, node);
        roster = roster_of(group, roster.capacity);
        dmvad_scope_t scope = {.frame = group->frame,
                               .view.own = &channels[node],
                               .roster = &roster,
                               .model = group->model,
                               .settled = settled,
                               .evidence = node < traced ? traces[node].evidence : NULL};
        FOR_VIEW (v) {
            int other = dmvad_listener_tracker(listener)->neighbours[v] - 1;
            if (other >= 0 && !sound_at(records + other * stride)->absent)
                scope.view.neighbours[v] = &channels[other];
        }
        const dmvad_sound_t *sound = sound_at(records + node * stride);
        dmvad_array_t *array = array_of(group, node);
        if (array)
            dmvad_array_step(array, listener, &scope, sound, (const dmvad_phases_t *)(sound + 1));
        else
            dmvad_listener_step(listener, &scope, sound);
        if (node < traced)
            trace(listener, &traces[node]);
    }
    group->frame++;
}

void dmvad_group_snr(dmvad_group_t *group, const dmvad_entry_t *entry, uint8_t *snr) {
    dmvad_tracker_t *host = host_of(group, entry);
    const dmvad_talker_track_t *track = dmvad_tracks_find(host, entry->label);
    dmvad_clear(snr, (size_t)group->nodes);
    if (!track)
        return;
    const dmvad_signature_t *signature = &track->signature;
    const dmvad_channel_t *channels = channels_of(group);
    int best = dmvad_max(dmvad_signature_snr(signature, &channels[entry->host - 1]), 1);
    snr[entry->host - 1] = (uint8_t)best;
    FOR_VIEW (v) {
        int node = host->neighbours[v] - 1;
        int level = (signature->level.mean - signature->difference[v].mean) >> TRACKED;
        if (node >= 0 && dmvad_profile_is_usable(&signature->difference[v]))
            snr[node] = (uint8_t)dmvad_clamp(level - channels[node].mean_noise, 0, best - 1);
    }
}

const dmvad_slot_t *dmvad_group_slot(dmvad_group_t *group, const dmvad_entry_t *entry) {
    dmvad_tracker_t *host = host_of(group, entry);
    FOR_SLOTS (slot, host)
        if (slot->hosted && dmvad_slot_track(host, slot)->label == entry->label)
            return slot;
    return NULL;
}

const dmvad_direction_t *dmvad_group_direction(dmvad_group_t *group, const dmvad_entry_t *entry) {
    const dmvad_talker_track_t *track = dmvad_tracks_find(host_of(group, entry), entry->label);
    return track && track->direction.frames ? &track->direction : NULL;
}

bool dmvad_group_compare(dmvad_group_t *group, const dmvad_entry_t *entry,
                         const dmvad_entry_t *other, int16_t *terms) {
    const dmvad_slot_t *slot = dmvad_group_slot(group, entry);
    dmvad_roster_t roster = {dmvad_group_entries(group), group->talkers};
    dmvad_comparison_t comparison;
    if (!slot || !dmvad_hosting_compare(host_of(group, entry), slot, &roster, other, &comparison))
        return false;
    dmvad_same_talker_terms(&comparison, terms);
    return true;
}

void dmvad_group_write(dmvad_group_t *group, dmvad_writer_t *writer) {
    for (int i = 0; i < group->talkers; i++) {
        const dmvad_entry_t *entry = &dmvad_group_entries(group)[i];
        dmvad_write_u32(writer, dmvad_entry_is_live(entry) ? entry->label : 0);
        dmvad_write_u16(writer, entry->host);
        dmvad_write_u8(writer, entry->quality);
    }
    for (int node = 0; node < group->nodes; node++)
        dmvad_listener_write(listener_of(group, node), writer);
    for (int node = 0; node < group->nodes; node++)
        dmvad_cues_write(listener_of(group, node), writer);
}

static bool read_all(dmvad_group_t *group, const uint8_t *saved, size_t length, bool keep) {
    dmvad_reader_t reader = {saved, length, 0};
    bool sound = true;
    for (int i = 0; i < group->talkers; i++) {
        dmvad_entry_t entry = {.frame = group->frame,
                               .born = group->frame - DMVAD_ROSTER_HISTORY,
                               .spoke = group->frame};
        entry.label = dmvad_read_u32(&reader);
        entry.host = dmvad_read_u16(&reader);
        entry.quality = dmvad_read_u8(&reader);
        sound &= !entry.label || (entry.host >= 1 && entry.host <= group->nodes);
        if (keep)
            dmvad_group_entries(group)[i] = entry;
    }
    for (int node = 0; node < group->nodes; node++)
        sound &= dmvad_listener_read(listener_of(group, node), &reader, group->nodes, keep);
    for (int node = 0; reader.position < length && node < group->nodes; node++)
        sound &= dmvad_cues_read(listener_of(group, node), &reader, keep);
    return sound && reader.position == length;
}

bool dmvad_group_read(dmvad_group_t *group, const uint8_t *saved, size_t length) {
    return read_all(group, saved, length, false) && read_all(group, saved, length, true);
}
