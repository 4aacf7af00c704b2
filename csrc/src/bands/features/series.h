/* The evidence of a whole recording for one signature that is learned from given labels. */
#ifndef DMVAD_BANDS_SERIES_H
#define DMVAD_BANDS_SERIES_H

#include "bands/features/evidence.h"

/* `sounds` and `lost` are (nodes, frames): the listening node, then up to DMVAD_VIEW neighbours.
 * `speech` and `evidence` have an item for each frame. */
void dmvad_series_weigh(const dmvad_voice_model_t *model, const dmvad_sound_t *sounds,
                        const uint8_t *lost, const uint8_t *speech, size_t nodes, size_t frames,
                        dmvad_evidence_t *evidence);

/* One node's input to the voice network, frame by frame. */
void dmvad_series_timbre(const dmvad_sound_t *sounds, size_t frames, int16_t *features);

#endif
