/* The classifier: a small recurrent network from evidence to probabilities of speech.
 *
 *     every band:       16 features ->  8 rectified units; neighbouring bands are added  64 \
 *     every neighbour:  32 features -> 32 rectified units; the maximum over neighbours   32  > -+
 *     the frame's features, and the match against the rival signatures                   64 /   |
 *     four answers at two lags   <-  a GRU of 48  <-  48 rectified units  <---------------------+
 */
#ifndef DMVAD_BANDS_CLASSIFIER_H
#define DMVAD_BANDS_CLASSIFIER_H

#include "bands/features/evidence.h"
#include "bands/model/model.h"

/* The GRU's state. All zeros is a fresh one. */
typedef union {
    int16_t fixed[DMVAD_GRU_UNITS];
    float float32[DMVAD_GRU_UNITS];
} dmvad_memory_t;

typedef void dmvad_classify_t(const dmvad_model_t *model, const dmvad_evidence_t *evidence,
                              dmvad_memory_t *memory, dmvad_answers_t *answers);
dmvad_classify_t dmvad_classify_fixed, dmvad_classify_float32;

#endif
