#include "bands/model/classifier.h"

#include "bands/model/layers.h"

typedef union {
    value_t at[DMVAD_DENSE_INPUTS];
    uint32_t alignment;
} vector_t;

static void read_bands(const dmvad_model_t *model, const dmvad_evidence_t *evidence, value_t *out) {
    /* The evidence is the 8-bit matrix here, and one unit's weights are the vector. */
    for (int unit = 0; unit < DMVAD_BAND_UNITS; unit++) {
        int32_t sums[DMVAD_BANDS];
        DMVAD_UNROLL_SCALAR
        FOR_BANDS (b)
            sums[b] = model->band_bias[unit] * 32;
        dmvad_matvec(evidence->of.bands[0], model->band_weights + unit * DMVAD_BAND_FEATURES,
                     DMVAD_BANDS, DMVAD_BAND_FEATURES, sums);
        DMVAD_UNROLL_SCALAR
        for (int b = 0; b < DMVAD_BANDS; b += 2)
            *out++ = rectify(
                scale_down((sum_t)(dmvad_max(sums[b], 0) + dmvad_max(sums[b + 1], 0)), 5), ONE);
    }
}

/* `scratch` has room for a neighbour's features. */
static void read_neighbours(const dmvad_model_t *model, const dmvad_evidence_t *evidence,
                            value_t *scratch, value_t *out) {
    sum_t sums[DMVAD_DETAILED][DMVAD_NEIGHBOUR_UNITS];
    int count = 0;
    for (; count < DMVAD_DETAILED && evidence->of.neighbours[count][DMVAD_PRESENT]; count++) {
        DMVAD_UNROLL_SCALAR
        for (int i = 0; i < DMVAD_NEIGHBOUR_FEATURES; i++)
            scratch[i] = evidence->of.neighbours[count][i];
        DMVAD_UNROLL_SCALAR
        for (int i = 0; i < DMVAD_NEIGHBOUR_UNITS; i++)
            sums[count][i] = 0;
        multiply(model->neighbour_weights, scratch, DMVAD_NEIGHBOUR_UNITS, DMVAD_NEIGHBOUR_FEATURES,
                 sums[count]);
    }
    for (int first = 0; first < DMVAD_NEIGHBOUR_UNITS; first += 8) {
        sum_t max[8] = {0};
        for (int v = 0; v < count; v++) {
            DMVAD_UNROLL_SCALAR
            for (int i = 0; i < 8; i++)
                max[i] = sums[v][first + i] > max[i] ? sums[v][first + i] : max[i];
        }
        DMVAD_UNROLL_SCALAR
        for (int i = 0; i < 8; i++)
            out[first + i] = rectify(scale_down(max[i], 3), ONE);
    }
}

static void classify(const dmvad_model_t *model, const dmvad_evidence_t *evidence,
                     dmvad_memory_t *memory, dmvad_answers_t *answers) {
    vector_t x;
    value_t *frame = x.at + DMVAD_DENSE_INPUTS - DMVAD_FRAME_FEATURES;
    read_bands(model, evidence, x.at);
    read_neighbours(model, evidence, frame, frame - DMVAD_NEIGHBOUR_UNITS);
    widen(evidence->of.frame, frame);

    sum_t sums[DMVAD_GATE_ROWS];
    apply(model->dense_weights, model->dense_bias, 6, x.at, DMVAD_DENSE_UNITS, DMVAD_DENSE_INPUTS,
          sums);
    widen(evidence->of.match, x.at);
    multiply(model->match_weights, x.at, DMVAD_DENSE_UNITS, DMVAD_MATCH_FEATURES, sums);
    update_state(model->gate_weights, model->gate_bias, DMVAD_GRU_UNITS, sums, x.at, STATE(memory));
    apply(model->output_weights, model->output_bias, 9, STATE(memory), DMVAD_OUTPUT_ROWS,
          DMVAD_GRU_UNITS, sums);
    for (int i = 0; i < DMVAD_LOOK_AHEADS; i++)
        answers->at[i] =
            (dmvad_answer_t){probability(sums[4 * i]), probability(sums[4 * i + 1]),
                             probability(sums[4 * i + 2]), probability(sums[4 * i + 3])};
}

DMVAD_VECTORISED(DMVAD_ARITH(dmvad_classify), classify,
                 (const dmvad_model_t *model, const dmvad_evidence_t *evidence,
                  dmvad_memory_t *memory, dmvad_answers_t *answers),
                 (model, evidence, memory, answers))
