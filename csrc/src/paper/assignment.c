#include "paper/assignment.h"

/* Frames to wait, for each better node of the cluster. A wrong new talker is harder to undo. */
enum { CLAIM_WAIT = 12, ADD_WAIT = 64 };
enum { SETTLING_FRAMES = 16, MAX_MISSES = 2 };
enum { MIN_SPOKEN_FRAMES = PAPER_ROUND_FRAMES / 8 }; /* fewer may be false alarms */
enum { ORPHAN_FRAMES = 8 * PAPER_ROUND_FRAMES, SILENT_FRAMES = 72 * PAPER_ROUND_FRAMES };

static bool is_hosted(const dmvad_entry_t *entry) {
    return dmvad_entry_is_live(entry) && !entry->orphan;
}

dmvad_entry_t *dmvad_assignment_entry(const assignment_t *assignment,
                                      const dmvad_roster_t *roster) {
    for (int i = 0; i < roster->capacity; i++)
        if (is_hosted(&roster->entries[i]) && roster->entries[i].host == assignment->id)
            return &roster->entries[i];
    return NULL;
}

/* The entry whose host has the best rank in the cluster, or NULL. */
static dmvad_entry_t *talker_of(const plan_t *plan, int cluster, const dmvad_roster_t *roster) {
    for (int rank = 0; cluster >= 0 && rank < plan->clusters[cluster].size; rank++)
        for (int i = 0; i < roster->capacity; i++)
            if (is_hosted(&roster->entries[i]) &&
                roster->entries[i].host == plan->clusters[cluster].ids[rank])
                return &roster->entries[i];
    return NULL;
}

static bool has_cluster(const dmvad_entry_t *entry, const plan_t *plan,
                        const dmvad_roster_t *roster) {
    return talker_of(plan, dmvad_plan_membership(plan, entry->host).cluster, roster) == entry;
}

const cluster_t *dmvad_assignment_cluster(const assignment_t *assignment, const plan_t *plan,
                                          const dmvad_roster_t *roster) {
    const dmvad_entry_t *own = dmvad_assignment_entry(assignment, roster);
    int cluster = dmvad_plan_membership(plan, assignment->id).cluster;
    return cluster < 0 || (own && !has_cluster(own, plan, roster)) ? NULL
                                                                   : &plan->clusters[cluster];
}

static uint8_t quality_at(membership_t member) {
    return (uint8_t)(255 - 32 * member.rank);
}

/* One plan may miscount, so it takes two to end a talker. Plans cannot locate a silent one. */
static void retire_if_unplaced(assignment_t *assignment, dmvad_entry_t *own, const plan_t *plan,
                               dmvad_roster_t *roster) {
    if (!own || has_cluster(own, plan, roster)) {
        assignment->misses = 0;
        return;
    }
    int32_t silence = (int32_t)(plan->frame - own->spoke);
    if (silence > SILENT_FRAMES ||
        (assignment->spoken >= MIN_SPOKEN_FRAMES && ++assignment->misses >= MAX_MISSES))
        dmvad_entry_retire(own, 0);
}

/* Forget old orphans, and a second talker that a healed split has left with this node. */
static void retire_stale(const assignment_t *assignment, const dmvad_entry_t *own,
                         dmvad_roster_t *roster, uint32_t frame) {
    for (dmvad_entry_t *entry = roster->entries; entry < roster->entries + roster->capacity;
         entry++)
        if (dmvad_entry_is_live(entry) && entry != own &&
            (entry->orphan ? (int32_t)(frame - entry->spoke) > ORPHAN_FRAMES
                           : entry->host == assignment->id))
            dmvad_entry_retire(entry, 0);
}

/* Take over the cluster's last talker if no other cluster has it, or else add one. Until this
 * node's VAD has caught up, it takes only an orphan. */
static void fill_vacancy(assignment_t *assignment, membership_t member, const plan_t *plan,
                         dmvad_roster_t *roster, uint32_t frame, bool ready) {
    dmvad_entry_t *last = assignment->label ? dmvad_roster_find(roster, assignment->label) : NULL;
    bool unplaced = last && dmvad_entry_is_live(last) && !has_cluster(last, plan, roster);
    if (!ready && !(unplaced && last->orphan))
        return;

    if (assignment->vacant <
        (unplaced ? CLAIM_WAIT * member.rank : SETTLING_FRAMES + ADD_WAIT * member.rank)) {
        assignment->vacant++;
    } else if (unplaced) {
        dmvad_entry_claim(last, assignment->id, quality_at(member));
    } else {
        dmvad_entry_t *entry = dmvad_roster_add(roster, assignment->id, frame);
        if (entry)
            entry->quality = quality_at(member);
    }
}

void dmvad_assignment_update(assignment_t *assignment, const plan_t *plan, dmvad_roster_t *roster,
                             uint32_t frame, bool ready) {
    dmvad_entry_t *own = dmvad_assignment_entry(assignment, roster);
    retire_stale(assignment, own, roster, frame);
    if (plan->frame != assignment->plan_frame) {
        retire_if_unplaced(assignment, own, plan, roster);
        assignment->spoken = 0;
    }
    assignment->spoken += own && dmvad_entry_speaks(own, frame);
    assignment->plan_frame = plan->frame;

    membership_t member = dmvad_assignment_cluster(assignment, plan, roster)
                              ? dmvad_plan_membership(plan, assignment->id)
                              : (membership_t){-1, -1};
    dmvad_entry_t *talker = talker_of(plan, member.cluster, roster);
    if (member.cluster >= 0 && !talker) {
        fill_vacancy(assignment, member, plan, roster, frame, ready);
        return;
    }

    assignment->vacant = 0;
    if (!talker)
        return;
    assignment->label = talker->label;
    bool host_is_standby =
        dmvad_plan_membership(plan, talker->host).rank >= plan->clusters[member.cluster].core;
    if (host_is_standby && member.rank == 0 && ready)
        dmvad_entry_claim(talker, assignment->id, quality_at(member));
}
