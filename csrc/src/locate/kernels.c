#include "locate/kernels.h"

#include "locate/affinity.h"
#include "locate/criteria.h"
#include "locate/dacmee.h"
#include "locate/lappo.h"
#include "locate/ncut.h"
#include "locate/pencil.h"
#include "locate/snapshots.h"

#define FINISH(run, state)                                                                         \
    for (int32_t budget = INT32_MAX; !run(state, &budget);)                                        \
    budget = INT32_MAX

static matrix_t matrix_of(const dmvad_block_t *block) {
    return (matrix_t){block->at, block->rows, block->columns, block->exponent};
}

static void export_matrix(const matrix_t *matrix, dmvad_block_t *block) {
    complex_t *at = block->at;
    for (int i = 0; i < matrix->rows * matrix->columns; i++)
        at[i] = matrix->at[i];
    *block = (dmvad_block_t){at, matrix->rows, matrix->columns, matrix->exponent};
}

static void export_spectrum(const eigen_t *eigen, int exponent, dmvad_spectrum_t *spectrum) {
    for (int i = 0; i < eigen->matrix->rows; i++) {
        ((real_t *)spectrum->values)[i] = eigen->values[i];
        spectrum->order[i] = eigen->order[i];
    }
    spectrum->exponent = exponent;
    spectrum->rotations = eigen->rotations;
}

static void *kernel_snapshots(dmvad_arena_t *arena, int microphones, int bins, int columns) {
    snapshots_t *state = dmvad_arena_take(arena, 1, sizeof *state), measured;
    dmvad_snapshots_place(state ? state : &measured, arena, microphones, bins, columns);
    if (state)
        dmvad_snapshots_clear(state);
    return state;
}

static bool kernel_fold(void *state, uint32_t first_frame, int frames, const int16_t *pcm) {
    snapshots_t *snapshots = state;
    for (int n = 0; n < frames; n++, pcm += DMVAD_HOP * snapshots->microphones)
        dmvad_snapshots_push(snapshots, first_frame + (uint32_t)n, pcm);
    return snapshots->onsets.quiet_steps != UINT32_MAX;
}

static void kernel_read(const void *state, int bin, dmvad_block_t *out) {
    matrix_t matrix = matrix_of(out);
    dmvad_snapshots_read(state, bin, &matrix);
    out->exponent = matrix.exponent;
}

static void kernel_covariance(dmvad_block_t *r, dmvad_block_t *y, int32_t forget) {
    matrix_t covariance = matrix_of(r), observations = matrix_of(y);
    dmvad_normalise(&covariance);
    dmvad_normalise(&observations);
    for (int row = 0; row < r->rows; row++)
        dmvad_covariance_row(&covariance, &observations, real_of(forget, -28), row);
    r->exponent = covariance.exponent;
    y->exponent = observations.exponent;
}

static void kernel_multiply(const dmvad_block_t *a, const dmvad_block_t *b, dmvad_block_t *out) {
    matrix_t left = matrix_of(a), right = matrix_of(b), result = matrix_of(out);
    for (int row = 0; row < a->rows; row++)
        dmvad_combine_rows(row_of(&result, row), row_of(&left, row), &right);
    out->exponent = a->exponent + b->exponent;
}

static void kernel_eigen(dmvad_arena_t *arena, dmvad_block_t *a, dmvad_block_t *b, void *bases,
                         bool warm, dmvad_spectrum_t *spectrum) {
    pencil_t pencil;
    int n = a->rows;
    dmvad_eigen_place(&pencil.eigen, arena, n);
    if (!arena->base)
        return;

    matrix_t first = matrix_of(a);
    matrix_t both[2] = {{bases, n, n, 0}, {(complex_t *)bases + n * n, n, n, 0}};
    if (b) {
        matrix_t second = matrix_of(b);
        dmvad_pencil_start(&pencil, &first, &second, both, warm);
        FINISH(dmvad_pencil_run, &pencil);
        export_spectrum(&pencil.eigen, pencil.value_exponent, spectrum);
        a->exponent = first.exponent;
    } else {
        dmvad_eigen_start(&pencil.eigen, &first, both, warm, EIGEN_FULL_ACCURACY);
        FINISH(dmvad_eigen_run, &pencil.eigen);
        export_spectrum(&pencil.eigen, first.exponent, spectrum);
        export_matrix(both, a);
    }
}

static void kernel_dacmee(dmvad_arena_t *arena, const dmvad_block_t *parts, int count, int receiver,
                          int accuracy, dmvad_block_t *weights, dmvad_block_t *sent,
                          dmvad_spectrum_t *spectrum) {
    dacmee_t dacmee;
    dmvad_dacmee_place(&dacmee, arena, weights->columns, sent->columns, weights->rows);
    if (!arena->base)
        return;

    int first = 0;
    for (int i = 0; i < count; i++) {
        matrix_t part = matrix_of(&parts[i]);
        first = i == receiver ? dacmee.stack.rows : first;
        dmvad_append(&dacmee.stack, &part);
    }
    dmvad_dacmee_start(&dacmee, first, receiver < 0 ? 0 : parts[receiver].rows, accuracy);
    FINISH(dmvad_dacmee_run, &dacmee);
    export_matrix(&dacmee.weights, weights);
    export_matrix(&dacmee.sent, sent);
    export_spectrum(&dacmee.eigen, dacmee.covariance.exponent, spectrum);
}

static void kernel_lasso(dmvad_arena_t *arena, void *gram, void *correlation, int size,
                         int32_t penalty, void *coefficients) {
    lasso_t lasso;
    dmvad_lasso_place(&lasso, arena, size);
    if (!arena->base)
        return;
    lasso.gram = gram;
    lasso.correlation = correlation;
    lasso.coefficients = coefficients;
    dmvad_lasso_start(&lasso, real_of(penalty, -28));
    FINISH(dmvad_lasso_run, &lasso);
}

static int kernel_count(dmvad_arena_t *arena, const void *values, int size, int32_t snapshots,
                        int rule, int trials) {
    if (rule != DMVAD_COUNT_LAPPO)
        return dmvad_count_by_criterion(values, size, snapshots, rule == DMVAD_COUNT_MDL);

    lappo_t lappo;
    dmvad_lappo_place(&lappo, arena, size);
    if (!arena->base)
        return 0;
    dmvad_lappo_start(&lappo, values, size, snapshots, trials);
    FINISH(dmvad_lappo_run, &lappo);
    return lappo.count;
}

static void kernel_affinity(void *affinity, const dmvad_block_t *vectors, int bins, void *mean) {
    int nodes = vectors->rows / bins, talkers = vectors->columns;
    matrix_t bin = {vectors->at, nodes, talkers, 0}, magnitudes = {mean, nodes, talkers, 0};
    real_t weight = reciprocal(bins);
    for (; bins > 0; bins--, bin.at += nodes * talkers)
        for (int node = 0; node < nodes; node++) {
            if (mean)
                dmvad_magnitudes_row(&magnitudes, &bin, weight, node);
            else
                dmvad_affinity_row(affinity, &bin, talkers, weight, node);
        }
    for (int node = 0; mean && node < nodes; node++) {
        dmvad_affinity_row(affinity, &magnitudes, talkers, REAL(1), node);
        dmvad_sharpen_row(affinity, nodes, node);
    }
}

static void kernel_ncut(dmvad_arena_t *arena, void *affinity, int nodes, int wanted,
                        int32_t *labels) {
    ncut_t ncut;
    dmvad_ncut_place(&ncut, arena, nodes);
    if (!arena->base)
        return;
    ncut.affinity = affinity;
    ncut.labels = labels;
    dmvad_ncut_start(&ncut, nodes, wanted);
    FINISH(dmvad_ncut_run, &ncut);
}

const dmvad_locate_kernels_t DMVAD_ARITH(dmvad_locate_kernels) = {
    .snapshots = kernel_snapshots,
    .fold = kernel_fold,
    .read = kernel_read,
    .covariance = kernel_covariance,
    .multiply = kernel_multiply,
    .eigen = kernel_eigen,
    .dacmee = kernel_dacmee,
    .lasso = kernel_lasso,
    .count = kernel_count,
    .affinity = kernel_affinity,
    .ncut = kernel_ncut,
};
