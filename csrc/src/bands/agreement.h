/* Agreement between a voice that this node hears and a talker on the roster: in when they speak,
 * and in their beats while both do. */
#ifndef DMVAD_BANDS_AGREEMENT_H
#define DMVAD_BANDS_AGREEMENT_H

#include "bands/pulse.h"
#include "node/roster.h"

#define DMVAD_AGREEMENT_PERIOD 8 /* frames between updates */

/* All zeros is empty. The counts are halved now and then, so recent speech weighs most. */
typedef struct {
    uint32_t label;                        /* the talker's */
    uint16_t both, only_mine, only_theirs; /* frames */
    uint16_t cells, my_beats, their_beats;
    uint16_t shared_beats[3]; /* with mine a frame earlier, in step, and a frame later */
} dmvad_agreement_t;

/* In 100ths: how much more often than by chance the talker has a beat where the voice has one. */
#define DMVAD_UNISON_UNKNOWN (-1000)
int dmvad_agreement_unison(const dmvad_agreement_t *agreement);

/* From 0 up, the voice is the talker's. A point is worth one of unison. */
#define DMVAD_NO_RESEMBLANCE (-100)
int dmvad_agreement_resemblance(const dmvad_agreement_t *agreement);

/* Count one more period. Bit i of `mine` is the decision for frame `frame - i`. The period lies a
 * little back, so that the decisions of far hosts have arrived. */
void dmvad_agreement_update(dmvad_agreement_t *agreement, uint64_t mine, uint32_t frame,
                            const dmvad_entry_t *talker);

/* Halve the counts until they hold no more than `frames` of my speech. */
void dmvad_agreement_fade(dmvad_agreement_t *agreement, int frames);

/* Count two pulses of the same frames. `together` marks those in which both spoke. */
void dmvad_agreement_compare(dmvad_agreement_t *agreement, const dmvad_pulse_t *mine,
                             const dmvad_pulse_t *theirs, unsigned together);

#endif
