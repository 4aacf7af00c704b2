/* The bands method as a member of a network: the parts of dmvad_method_t that both arithmetics
 * share. */
#ifndef DMVAD_BANDS_MEMBER_H
#define DMVAD_BANDS_MEMBER_H

#include "bands/listener.h"
#include "node/method.h"

#define DMVAD_MEMBER_SHARE (DMVAD_BANDS + 2) /* bytes: the levels, and a mask of onsets */
#define DMVAD_MEMBER_WAITING 8               /* frames: a power of two above DMVAD_PACKED_LEAD */

size_t dmvad_member_size(const dmvad_config_t *config, int slots);
void dmvad_member_init(void *state, const dmvad_config_t *config, int slots,
                       dmvad_classify_t *classify);
/* It is the last part of the state. */
dmvad_listener_t *dmvad_member_listener(const void *state);
int dmvad_member_microphones(const void *state);
size_t dmvad_member_listen(void *state, uint32_t frame, const dmvad_levels_t *levels,
                           uint8_t *share);
bool dmvad_member_hears_sound(void *state, const int16_t *pcm, bool asleep);
void dmvad_member_overhear(void *state, const dmvad_overheard_t *heard);
bool dmvad_member_ready(const void *state, uint32_t frame);
/* `step` is dmvad_listener_step, or an array's. */
typedef void dmvad_step_t(dmvad_listener_t *listener, dmvad_scope_t *scope,
                          const dmvad_sound_t *sound);
void dmvad_member_decide(void *state, const dmvad_context_t *context, dmvad_step_t *step);
size_t dmvad_member_save(const void *state, uint8_t *out, size_t capacity);
int dmvad_member_load(void *state, const uint8_t *saved, size_t length);

/* Those of a dmvad_method_t that are the same for one microphone and for an array. */
#define DMVAD_MEMBER_FIELDS                                                                        \
    .id = 1, .lag = DMVAD_SHORT_LAG, .save = dmvad_member_save, .load = dmvad_member_load,         \
    .share_bytes = DMVAD_MEMBER_SHARE, .overhear = dmvad_member_overhear,                          \
    .ready = dmvad_member_ready, .hears_sound = dmvad_member_hears_sound

#endif
