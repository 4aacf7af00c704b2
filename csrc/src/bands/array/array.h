/* An array: a listener whose node tells its talkers apart by direction.
 *
 *     channels -> evidence -> classifier -> any, near ------+
 *                                            v              v
 *     phases -> shares of the onsets -> attribution -> tracker -> roster
 *        +-> GCC ---> the tracks' directions, and births --------^
 *
 * The classifier runs once, for whoever is near. It holds no pointers into itself.
 */
#ifndef DMVAD_BANDS_ARRAY_H
#define DMVAD_BANDS_ARRAY_H

#include "bands/array/attribution.h"
#include "bands/listener.h"

typedef struct {
    dmvad_attribute_t *attribute;
    const dmvad_attribution_model_t *model;
    uint8_t pairs;
    uint8_t novelty; /* rises with onsets that fit the dominant direction, and no known one */
    dmvad_gcc_t gcc;
    dmvad_signature_t anybody; /* of all near speech */
    dmvad_attribution_memory_t memories[DMVAD_TRACKS];
} dmvad_array_t;

/* The listener must have DMVAD_ARRAY_SLOTS. */
void dmvad_array_init(dmvad_array_t *array, dmvad_attribute_t *attribute,
                      const dmvad_attribution_model_t *model, int pairs);

/* In place of dmvad_listener_step. */
void dmvad_array_step(dmvad_array_t *array, dmvad_listener_t *listener, dmvad_scope_t *scope,
                      const dmvad_sound_t *sound, const dmvad_phases_t *phases);

#endif
