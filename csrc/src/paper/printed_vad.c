#include "paper/printed_vad.h"

/* With new channels a host must learn anew, so it waits until a second plan asks for them. */
enum { HOST_DELAY_FRAMES = 3 * PAPER_ROUND_FRAMES / 2 };

void dmvad_printed_vad_place(printed_vad_t *printed, dmvad_arena_t *arena, int slots,
                             const dmvad_paper_options_t *options) {
    printed->slots = slots;
    printed->histories = dmvad_arena_take(arena, slots + 1, sizeof(history_t));
    printed->active = &printed->instances[0];
    printed->pending = &printed->instances[1];
    dmvad_mnica_vad_place(&printed->active->vad, arena, options);
    dmvad_mnica_vad_place(&printed->pending->vad, arena, options);
}

static void stop_both(printed_vad_t *printed) {
    printed->active->vad.channels = printed->pending->vad.channels = 0;
}

void dmvad_printed_vad_clear(printed_vad_t *printed) {
    for (int i = 0; i <= printed->slots; i++)
        printed->histories[i].begun = false;
    stop_both(printed);
}

size_t dmvad_printed_vad_listen(printed_vad_t *printed, uint32_t frame, uint16_t level,
                                uint8_t *share) {
    history_t *own = &printed->histories[printed->slots];
    dmvad_history_record(own, frame, level);
    return dmvad_history_share(own, share);
}

static uint32_t cluster_in_range(const printed_vad_t *printed, const dmvad_context_t *context,
                                 const cluster_t *cluster) {
    uint32_t slots = 0;
    int room = MNICA_VAD_CHANNELS - 1;
    for (int rank = 0; cluster && rank < cluster->core; rank++)
        for (int slot = 0; slot < printed->slots && room; slot++)
            if (context->neighbours[slot] == cluster->ids[rank] &&
                dmvad_history_reaches(&printed->histories[slot], context->frame - HISTORY_USABLE)) {
                slots |= (uint32_t)1 << slot;
                room--;
            }
    return slots;
}

static bool is_running(const mnica_vad_t *vad) {
    for (int channel = 0; channel < vad->channels; channel++)
        if (!is_unbroken(&vad->inputs[channel]))
            return false;
    return vad->channels > 0;
}

static void start_pending(printed_vad_t *printed, uint32_t slots, uint32_t frame) {
    const history_t *histories[MNICA_VAD_CHANNELS] = {&printed->histories[printed->slots]};
    int count = 1;
    for (int slot = 0; slot < printed->slots; slot++)
        if (slots >> slot & 1)
            histories[count++] = &printed->histories[slot];
    printed->pending->slots = slots;
    dmvad_mnica_vad_start(&printed->pending->vad, histories, count, frame);
}

static void choose_channels(printed_vad_t *printed, uint32_t slots, bool hosting, uint32_t frame) {
    printed->outdated = slots == printed->active->slots ? 0 : printed->outdated + 1;
    if (is_running(&printed->active->vad) && printed->outdated <= (hosting ? HOST_DELAY_FRAMES : 0))
        printed->pending->vad.channels = 0;
    else if (!is_running(&printed->pending->vad) || printed->pending->slots != slots)
        start_pending(printed, slots, frame);
}

void dmvad_printed_vad_run(printed_vad_t *printed, const dmvad_context_t *context,
                           const cluster_t *cluster, bool hosting, int32_t *budget) {
    for (int slot = 0; slot < printed->slots; slot++)
        if (!context->neighbours[slot])
            printed->histories[slot].begun = false;
    if (cluster || hosting)
        choose_channels(printed, cluster_in_range(printed, context, cluster), hosting,
                        context->frame);
    else
        stop_both(printed);

    mnica_vad_t *vad = &printed->active->vad;
    dmvad_mnica_vad_run(vad, context->frame, budget);
    printed->ready = vad->channels > 0;
    printed->decision = printed->ready ? vad->decision : (dmvad_decision_t){.speech = false};
}

void dmvad_printed_vad_prepare(printed_vad_t *printed, uint32_t frame, int32_t *budget) {
    if (!dmvad_mnica_vad_run(&printed->pending->vad, frame, budget))
        return;
    instance_t *previous = printed->active;
    printed->active = printed->pending;
    printed->pending = previous;
    previous->vad.channels = 0;
}
