#include "dmvad/segmenter.h"

void dmvad_segmenter_init(dmvad_segmenter_t *segmenter, uint32_t least_speech, uint32_t least_pause,
                          uint32_t padding) {
    *segmenter = (dmvad_segmenter_t){
        .least_speech = least_speech, .least_pause = least_pause, .padding = padding};
}

static dmvad_edge_t push_speech(dmvad_segmenter_t *s, uint32_t samples, int64_t *time) {
    if (!s->in_run)
        s->run_start = s->now;
    s->in_run = true;
    s->run_end = s->now += samples;
    if (s->run_end - s->run_start < s->least_speech)
        return DMVAD_EDGE_NONE;

    s->kept_end = s->run_end;
    if (s->in_segment)
        return DMVAD_EDGE_NONE;
    s->in_segment = true;
    *time = s->run_start > s->padding ? s->run_start - s->padding : 0;
    return DMVAD_EDGE_START;
}

static dmvad_edge_t push_pause(dmvad_segmenter_t *s, uint32_t samples, int64_t *time) {
    s->now += samples;
    if (s->now - s->run_end >= s->least_pause)
        s->in_run = false;

    /* A run that begins within both paddings of the segment may yet be kept, and join it. */
    if (!s->in_segment || s->in_run || s->now - s->padding <= s->kept_end + s->padding)
        return DMVAD_EDGE_NONE;
    s->in_segment = false;
    *time = s->kept_end + s->padding;
    return DMVAD_EDGE_END;
}

dmvad_edge_t dmvad_segmenter_push(dmvad_segmenter_t *segmenter, bool speech, uint32_t samples,
                                  int64_t *time) {
    if (samples == 0)
        return DMVAD_EDGE_NONE;
    return speech ? push_speech(segmenter, samples, time) : push_pause(segmenter, samples, time);
}

dmvad_edge_t dmvad_segmenter_flush(dmvad_segmenter_t *segmenter, int64_t *time) {
    dmvad_edge_t edge = segmenter->in_segment ? DMVAD_EDGE_END : DMVAD_EDGE_NONE;
    if (segmenter->in_segment) {
        int64_t end = segmenter->kept_end + segmenter->padding;
        *time = end < segmenter->now ? end : segmenter->now;
    }
    dmvad_segmenter_init(segmenter, segmenter->least_speech, segmenter->least_pause,
                         segmenter->padding);
    return edge;
}
