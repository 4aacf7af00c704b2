#include "paper/leak_vad.h"

enum { CHANNELS = 1 + PAPER_TALKERS, GROWING_KEPT = 512 };
enum { LEARNING_LAG = 6 };          /* frames, by when the levels of far hosts have come */
enum { DUPLICATE_GAIN = -3 * 256 }; /* -9 dB */
enum { FRAME_COST = 200, POINT_COST = 28 };

void dmvad_leak_vad_place(leak_vad_t *vad, dmvad_arena_t *arena, uint16_t id,
                          const dmvad_paper_options_t *options) {
    vad->references =
        (references_t){dmvad_arena_take(arena, PAPER_TALKERS, sizeof(reference_t)), id};
    for (int i = 0; arena->base && i < PAPER_TALKERS; i++)
        vad->references.talkers[i].label = vad->references.talkers[i].host = 0;
    vad->growing = !options->window;
    vad->corrected = !options->uncorrected;
    dmvad_leak_place(&vad->leak, arena, CHANNELS, vad->growing ? GROWING_KEPT : options->window);
}

void dmvad_leak_vad_clear(leak_vad_t *vad) {
    vad->running = vad->own.begun = false;
    for (int i = 0; i < PAPER_TALKERS; i++)
        vad->references.talkers[i].history.begun = false;
}

size_t dmvad_leak_vad_listen(leak_vad_t *vad, uint32_t frame, uint16_t level, uint8_t *share) {
    dmvad_history_record(&vad->own, frame, level);
    return dmvad_references_share(&vad->references, frame, level, share);
}

/* A bit for each reference that is not of this node's own talker. A second host in the cluster
 * counts as the same talker if its gain is high, and otherwise as one whom the plan missed. */
static uint32_t other_talkers(const leak_vad_t *vad, const assignment_t *assignment,
                              const cluster_t *cluster) {
    uint32_t others = 0;
    for (int i = 0; i < PAPER_TALKERS; i++) {
        const reference_t *reference = &vad->references.talkers[i];
        bool own = reference->host == assignment->id || reference->label == assignment->label;
        for (int rank = 0; cluster && rank < cluster->core; rank++)
            own |= reference->host == cluster->ids[rank] && vad->leak.gains[1 + i] > DUPLICATE_GAIN;
        others |= (uint32_t)(reference->label && !own) << i;
    }
    return others;
}

static uint32_t frames_known(const history_t *history, uint32_t frame) {
    int32_t frames = history->begun ? (int32_t)(frame - history->first) : 0;
    return (uint32_t)dmvad_clamp(frames, 0, HISTORY_USABLE);
}

static void start(leak_vad_t *vad, uint32_t others, bool alone, uint32_t frame) {
    uint32_t past = alone ? HISTORY_USABLE : 0, own = frames_known(&vad->own, frame);
    for (int i = 0; i < PAPER_TALKERS; i++) {
        uint32_t known = frames_known(&vad->references.talkers[i].history, frame);
        past = others >> i & 1 && known > past ? known : past;
    }
    vad->next = frame - own;
    vad->complete_from = frame - (past < own ? past : own);
    vad->running = true;
    vad->ready = false;
    dmvad_leak_start(&vad->leak, vad->growing, DMVAD_KMEDOIDS, vad->corrected);
}

static void read_window(const leak_vad_t *vad, uint32_t others, uint32_t last, uint16_t *window) {
    for (uint32_t frame = last + 1 - LEAK_FRAMES; frame != last + 1; frame++) {
        *window++ = dmvad_history_level(&vad->own, frame);
        for (int i = 0; i < PAPER_TALKERS; i++)
            *window++ =
                others >> i & 1 ? dmvad_reference_level(&vad->references.talkers[i], frame) : 0;
    }
}

static void learn_and_decide(leak_vad_t *vad, uint32_t others, uint32_t frame, int32_t *budget) {
    if ((int32_t)(frame - vad->next) > HISTORY_USABLE)
        vad->next = frame - HISTORY_USABLE;
    uint16_t window[LEAK_FRAMES * CHANNELS];
    for (; (int32_t)(frame - vad->next) > LEARNING_LAG && *budget > 0; vad->next++) {
        read_window(vad, others, vad->next, window);
        /* The frames before this lack the others' levels, so they are overwritten first. */
        if (vad->next == vad->complete_from)
            dmvad_leak_replace_oldest(&vad->leak);
        /* A longer window is charged no more, or it would starve the locating. */
        int points = dmvad_leak_learn(&vad->leak, window);
        *budget -= FRAME_COST + POINT_COST * dmvad_min(points, GROWING_KEPT);
    }
    vad->ready |= (int32_t)(frame - vad->next) <= LEARNING_LAG;
    if (vad->ready) {
        *budget -= FRAME_COST;
        read_window(vad, others, frame - 1, window);
        vad->decision = dmvad_leak_decide(&vad->leak, window);
    }
}

void dmvad_leak_vad_run(leak_vad_t *vad, const assignment_t *assignment, const plan_t *plan,
                        const dmvad_roster_t *roster, uint32_t frame, int32_t *budget) {
    uint32_t added = dmvad_references_follow(&vad->references, roster);
    const cluster_t *cluster = dmvad_assignment_cluster(assignment, plan, roster);
    if (cluster || dmvad_assignment_entry(assignment, roster)) {
        uint32_t others = other_talkers(vad, assignment, cluster);
        /* The frames kept for another talker have this one among their references. */
        if (!vad->running || vad->label != assignment->label)
            start(vad, others, plan->talkers < 2, frame);
        vad->label = assignment->label;
        for (int i = 0; i < PAPER_TALKERS; i++)
            if (added >> i & 1)
                dmvad_leak_reset_channel(&vad->leak, 1 + i);
        learn_and_decide(vad, others, frame, budget);
    } else {
        vad->running = vad->ready = false;
    }
    if (!vad->ready)
        vad->decision = (dmvad_decision_t){.speech = false};
}
