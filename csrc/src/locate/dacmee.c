#include "locate/dacmee.h"

enum { DACMEE_COVARIANCE, DACMEE_SOLVE, DACMEE_WHITEN, DACMEE_COMPRESS, DACMEE_DONE };

void dmvad_dacmee_place(dacmee_t *dacmee, dmvad_arena_t *arena, int max_rows, int snapshots,
                        int components) {
    dacmee->stack = place_matrix(arena, max_rows, snapshots);
    dacmee->stack.rows = 0;
    dacmee->covariance = place_matrix(arena, max_rows, max_rows);
    dacmee->basis = place_matrix(arena, max_rows, max_rows);
    dacmee->weights = place_matrix(arena, components, max_rows);
    dacmee->sent = place_matrix(arena, components, snapshots);
    dacmee->components = components;
    dmvad_eigen_place(&dacmee->eigen, arena, max_rows);
}

void dmvad_dacmee_start(dacmee_t *dacmee, int receiver_first, int receiver_rows, int accuracy) {
    int n = dacmee->stack.rows;
    dmvad_normalise(&dacmee->stack);
    dacmee->covariance.rows = dacmee->covariance.columns = dacmee->weights.columns = n;
    dacmee->weights.rows = dacmee->sent.rows = 0;
    dacmee->sent.exponent = dacmee->stack.exponent;
    dacmee->receiver_first = receiver_first;
    dacmee->receiver_rows = receiver_rows;
    dacmee->accuracy = accuracy;
    dacmee->stage = DACMEE_COVARIANCE;
    dacmee->step = 0;
}

/* Zero the receiver's part of an eigenvector, and orthonormalise it against the weights so far. If
 * nothing is left, the next eigenvector takes its row, so that the number of channels stays. */
static void take_direction(dacmee_t *dacmee, int rank) {
    matrix_t *weights = &dacmee->weights;
    const complex_t *vector = row_of(&dacmee->basis, (int)dacmee->eigen.order[rank]);
    complex_t *row = row_of(weights, weights->rows);
    for (int j = 0; j < weights->columns; j++)
        row[j] = vector[j];
    for (int j = 0; j < dacmee->receiver_rows; j++)
        row[dacmee->receiver_first + j] = (complex_t){0, 0};
    if (!dacmee->receiver_rows || dmvad_orthonormalise_row(weights, weights->rows))
        weights->rows++;
}

bool dmvad_dacmee_run(dacmee_t *dacmee, int32_t *budget) {
    const matrix_t *stack = &dacmee->stack;
    matrix_t *weights = &dacmee->weights, *sent = &dacmee->sent;
    int n = stack->rows;
    while (*budget > 0 && dacmee->stage != DACMEE_DONE) {
        switch (dacmee->stage) {
        case DACMEE_COVARIANCE:
            *budget -= (dacmee->step + 1) * (stack->columns + 8);
            dmvad_covariance_row(&dacmee->covariance, stack, 0, dacmee->step);
            if (++dacmee->step == n) {
                *budget -= 7 * n * n;
                dmvad_eigen_start(&dacmee->eigen, &dacmee->covariance, &dacmee->basis, false,
                                  dacmee->accuracy);
                dacmee->step = 0;
                dacmee->stage = DACMEE_SOLVE;
            }
            break;
        case DACMEE_SOLVE:
            if (dmvad_eigen_run(&dacmee->eigen, budget))
                dacmee->stage = DACMEE_WHITEN;
            break;
        case DACMEE_WHITEN:
            *budget -= dacmee->receiver_rows ? 5 * n * (weights->rows + 3) : n;
            take_direction(dacmee, dacmee->step);
            if (++dacmee->step == n || weights->rows == dacmee->components ||
                weights->rows == n - dacmee->receiver_rows)
                dacmee->stage = DACMEE_COMPRESS;
            break;
        default:
            if (sent->rows == weights->rows) {
                dacmee->stage = DACMEE_DONE;
                break;
            }
            *budget -= (n + 2) * stack->columns;
            dmvad_combine_rows(row_of(sent, sent->rows), row_of(weights, sent->rows), stack);
            sent->rows++;
        }
    }
    return dacmee->stage == DACMEE_DONE;
}
