/* All that is learned from data, and what the classifier answers. */
#ifndef DMVAD_BANDS_MODEL_H
#define DMVAD_BANDS_MODEL_H

#include "bands/features/evidence.h"

#define DMVAD_BAND_UNITS 8
#define DMVAD_NEIGHBOUR_UNITS 32
#define DMVAD_DENSE_INPUTS                                                                         \
    (DMVAD_BAND_UNITS * DMVAD_BANDS / 2 + DMVAD_NEIGHBOUR_UNITS + DMVAD_FRAME_FEATURES)
#define DMVAD_GRU_UNITS 48
#define DMVAD_DENSE_UNITS DMVAD_GRU_UNITS
#define DMVAD_GATE_ROWS (2 * DMVAD_GRU_UNITS) /* update, candidate */
#define DMVAD_GATE_INPUTS (DMVAD_DENSE_UNITS + DMVAD_GRU_UNITS)
#define DMVAD_OUTPUT_ROWS 8
#define DMVAD_SAME_TALKER_TERMS 32 /* with the padding that dmvad_matvec wants */
#define DMVAD_SAME_TALKER_UNITS 16

/* Each answer is given twice: with a short look-ahead, and with a long one. */
enum { DMVAD_SHORT, DMVAD_LONG, DMVAD_LOOK_AHEADS };
#define DMVAD_SHORT_LAG 3 /* frames */
#define DMVAD_LONG_LAG 9

/* Probabilities in 255ths. */
typedef struct {
    uint8_t talker; /* that the talker with the signature speaks; `near` if there is none */
    uint8_t near;   /* that somebody speaks who has no nearer node than this one */
    uint8_t any;    /* that anybody is heard to speak */
    uint8_t
        novel; /* that somebody speaks who has no label yet, and whom no node is much nearer to */
} dmvad_answer_t;

typedef struct {
    dmvad_answer_t at[DMVAD_LOOK_AHEADS];
} dmvad_answers_t;

/* Features count 32nds. Biases and the dense layer's inputs are Q8, and the GRU's inputs and state
 * Q12. */
typedef struct {
    int32_t score_bias[1]; /* this and the next three are the same-talker score's */
    int16_t score_weights[DMVAD_SAME_TALKER_UNITS]; /* Q8 */
    int16_t term_bias[DMVAD_SAME_TALKER_UNITS];
    int8_t term_weights[DMVAD_SAME_TALKER_UNITS * DMVAD_SAME_TALKER_TERMS]; /* Q6 */
    int16_t band_weights[DMVAD_BAND_UNITS * DMVAD_BAND_FEATURES];           /* Q8 */
    int16_t band_bias[DMVAD_BAND_UNITS];
    int16_t dense_bias[DMVAD_DENSE_UNITS];
    int16_t gate_bias[DMVAD_GATE_ROWS];
    int16_t output_bias[DMVAD_OUTPUT_ROWS];
    int8_t neighbour_weights[DMVAD_NEIGHBOUR_UNITS * DMVAD_NEIGHBOUR_FEATURES]; /* Q6 */
    int8_t dense_weights[DMVAD_DENSE_UNITS * DMVAD_DENSE_INPUTS];               /* Q6 */
    int8_t match_weights[DMVAD_DENSE_UNITS * DMVAD_MATCH_FEATURES];             /* Q6 */
    int8_t gate_weights[DMVAD_GATE_ROWS * DMVAD_GATE_INPUTS];                   /* Q6 */
    int8_t output_weights[DMVAD_OUTPUT_ROWS * DMVAD_GRU_UNITS];                 /* Q5 */
    dmvad_voice_model_t voice;
} dmvad_model_t;

extern const dmvad_model_t dmvad_model;

#endif
