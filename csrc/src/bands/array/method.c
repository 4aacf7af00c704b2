/* The bands method on a node that is an array. On the air it is the same method. */
#include "arith.h"
#include "bands/array/array.h"
#include "bands/member.h"

/* It follows the member's state. */
typedef struct {
    dmvad_array_t array;
    dmvad_bin_levels_t bin_levels;
    dmvad_phases_t waiting[DMVAD_MEMBER_WAITING]; /* by frame */
} array_part_t;

static array_part_t *part_of(dmvad_listener_t *listener) {
    size_t size = dmvad_listener_size(dmvad_listener_tracker(listener)->talkers, DMVAD_ARRAY_SLOTS);
    return (array_part_t *)(void *)((uint8_t *)listener + size);
}

static size_t array_size(const dmvad_config_t *config) {
    if (config->microphones < 2)
        return 0;
    return dmvad_member_size(config, DMVAD_ARRAY_SLOTS) + sizeof(array_part_t);
}

static void array_init(void *state, const dmvad_config_t *config) {
    dmvad_member_init(state, config, DMVAD_ARRAY_SLOTS, DMVAD_ARITH(dmvad_classify));
    array_part_t *part = part_of(dmvad_member_listener(state));
    dmvad_clear(part, sizeof *part);
    dmvad_array_init(&part->array, DMVAD_ARITH(dmvad_attribute), &dmvad_attribution_model,
                     dmvad_min(config->microphones - 1, DMVAD_PAIRS));
}

static size_t array_listen(void *state, uint32_t frame, const int16_t *pcm, uint8_t *share) {
    array_part_t *part = part_of(dmvad_member_listener(state));
    int pairs = part->array.pairs, stride = dmvad_member_microphones(state);
    dmvad_phases_t *phases = &part->waiting[frame % DMVAD_MEMBER_WAITING];
    dmvad_levels_t levels;
    const int16_t *live = pcm + dmvad_level_microphone(&part->bin_levels, pcm, pairs, stride);
    DMVAD_ARITH(dmvad_levels)(live, 1, stride, &levels);
    DMVAD_ARITH(dmvad_phases)(&part->bin_levels, pcm, pairs, stride, phases);
    return dmvad_member_listen(state, frame, &levels, share);
}

static void step(dmvad_listener_t *listener, dmvad_scope_t *scope, const dmvad_sound_t *sound) {
    array_part_t *part = part_of(listener);
    dmvad_array_step(&part->array, listener, scope, sound,
                     &part->waiting[scope->frame % DMVAD_MEMBER_WAITING]);
}

static void array_decide(void *state, const dmvad_context_t *context) {
    dmvad_member_decide(state, context, step);
}

const dmvad_method_t DMVAD_ARITH(dmvad_array) = {
    .size = array_size,
    .init = array_init,
    .listen = array_listen,
    .decide = array_decide,
    DMVAD_MEMBER_FIELDS,
};
