#include "node/reporter.h"

#include "dsp/target.h"

DMVAD_OUTLINE void describe(dmvad_node_event_t *event, const dmvad_framer_t *framer,
                            uint32_t talker, dmvad_talker_change_t kind, int64_t sample) {
    uint64_t ahead = (uint64_t)(sample - dmvad_framer_start(framer, framer->frame));
    uint32_t frames = (uint32_t)((ahead + DMVAD_HOP / 2) / DMVAD_HOP);
    *event = (dmvad_node_event_t){
        .sample = sample, .frame = framer->frame + frames, .talker = talker, .kind = (uint8_t)kind};
}

/* Give the segmenter one decision for the time up to `until`. */
DMVAD_OUTLINE dmvad_edge_t feed(dmvad_report_t *report, bool speech, int64_t until, int64_t *time) {
    dmvad_edge_t edge = DMVAD_EDGE_NONE;
    while (report->fed < until && edge == DMVAD_EDGE_NONE) {
        uint32_t samples =
            until - report->fed < INT32_MAX ? (uint32_t)(until - report->fed) : (uint32_t)INT32_MAX;
        edge = dmvad_segmenter_push(&report->segmenter, speech, samples, time);
        report->fed += samples;
    }
    return edge;
}

/* Speech cannot end a segment, nor silence start one, so such frames are fed later, all at once. */
static bool advance(dmvad_report_t *report, const dmvad_entry_t *entry, uint32_t last,
                    const dmvad_framer_t *framer, dmvad_node_event_t *event) {
    /* A talker's last news may be hours old, and nothing is remembered that far back. */
    if (dmvad_frames_between(report->next, last) > DMVAD_ROSTER_HISTORY)
        report->next = last - DMVAD_ROSTER_HISTORY;
    while (dmvad_frames_between(report->next, last) >= 0) {
        uint32_t frame = report->next++;
        if (dmvad_entry_speaks(entry, frame) == report->open)
            continue;
        int64_t start = dmvad_framer_start(framer, frame), time = 0;
        feed(report, report->open, start, &time);
        if (feed(report, !report->open, start + DMVAD_HOP, &time) != DMVAD_EDGE_NONE) {
            report->open = !report->open;
            describe(event, framer, report->label,
                     report->open ? DMVAD_TALKER_START : DMVAD_TALKER_END, time);
            return true;
        }
    }
    return false;
}

/* End the open segment, then tell of a merge, and then free the report. */
static bool finish(dmvad_report_t *report, int64_t until, const dmvad_gossip_t *gossip,
                   const dmvad_framer_t *framer, dmvad_node_event_t *event) {
    uint32_t label = report->label;
    if (report->open) {
        int64_t time = 0;
        feed(report, true, until, &time);
        dmvad_segmenter_flush(&report->segmenter, &time);
        report->open = false;
        report->next = framer->frame;
        describe(event, framer, label, DMVAD_TALKER_END, time);
        return true;
    }
    report->label = 0;
    const dmvad_tombstone_t *tombstone = dmvad_tombstones_find(&gossip->tombstones, label);
    if (!tombstone || !tombstone->merged_into)
        return false;
    describe(event, framer, label, DMVAD_TALKER_MERGE, (int64_t)framer->taken);
    event->heir = tombstone->merged_into;
    return true;
}

static void begin(const dmvad_reporter_t *reporter, dmvad_report_t *report,
                  const dmvad_entry_t *entry) {
    int64_t unused;
    *report =
        (dmvad_report_t){.label = entry->label, .next = entry->frame - (DMVAD_TALKER_FRAMES - 1)};
    dmvad_segmenter_init(&report->segmenter, reporter->least_speech, reporter->least_pause,
                         reporter->padding);
    feed(report, false, reporter->floor, &unused);
}

/* The last frame whose decision is known: it was received, or a change would have been by now. */
static uint32_t last_known(const dmvad_gossip_t *gossip, const dmvad_flood_t *flood) {
    uint32_t unchanged =
        gossip->now - flood->delay - gossip->hop_pause - 1 - gossip->neighbours->frames_per_packet;
    bool told = dmvad_frames_between(unchanged, flood->frame) > 0 && !flood->doubted;
    return told ? flood->frame : unchanged;
}

bool dmvad_reporter_next(dmvad_reporter_t *reporter, const dmvad_gossip_t *gossip,
                         const dmvad_framer_t *framer, dmvad_node_event_t *event) {
    for (; reporter->cursor < gossip->roster.capacity; reporter->cursor++) {
        const dmvad_entry_t *entry = &gossip->roster.entries[reporter->cursor];
        dmvad_report_t *report = &reporter->reports[reporter->cursor];
        if (report->label && report->label != entry->label &&
            finish(report, dmvad_framer_start(framer, report->next), gossip, framer, event))
            return true;
        if (!report->label && dmvad_entry_is_live(entry))
            begin(reporter, report, entry);
        if (!report->label)
            continue;

        uint32_t last = reporter->flushing ? framer->frame - 1
                                           : last_known(gossip, &gossip->floods[reporter->cursor]);
        if (advance(report, entry, last, framer, event))
            return true;
        if (reporter->flushing || entry->retired) {
            int64_t until = reporter->flushing ? (int64_t)framer->taken
                                               : dmvad_framer_start(framer, report->next);
            if (finish(report, until, gossip, framer, event))
                return true;
        }
    }
    if (reporter->flushing)
        reporter->floor = (int64_t)framer->taken;
    reporter->flushing = false;
    return false;
}
