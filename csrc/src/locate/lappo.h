/* LAPPO: count the sources as the eigenvalues that a cross-validated Lasso keeps.
 *
 * Each of 1000 rows draws multinomial weights w, and a Poisson z whose log mean is w times the
 * eigenvalues' shares. ln z is regressed on w. Only each fold's second moments are stored.
 */
#ifndef DMVAD_LOCATE_LAPPO_H
#define DMVAD_LOCATE_LAPPO_H

#include "locate/lasso.h"

#define LAPPO_TRIALS 7 /* calibrated; more trials per eigenvalue find weaker sources */

typedef struct {
    int count;     /* the result */
    lasso_t lasso; /* its coefficients estimate the sources' shares */

    int32_t *shares, *weights;
    real_t *moments, *errors, *row, *means;
    uint32_t random;
    int trials, stage, step, fold, path_index;
} lappo_t;

#define dmvad_lappo_place DMVAD_ARITH(dmvad_lappo_place)
#define dmvad_lappo_start DMVAD_ARITH(dmvad_lappo_start)
#define dmvad_lappo_run DMVAD_ARITH(dmvad_lappo_run)

void dmvad_lappo_place(lappo_t *lappo, dmvad_arena_t *arena, int max_values);

/* Up to 64 `values` fall, and sum to at most 4. They come from `snapshots` observations, which says
 * how far noise alone spreads them. `trials`, up to 16, is the multinomial's per eigenvalue. */
void dmvad_lappo_start(lappo_t *lappo, const real_t *values, int size, int32_t snapshots,
                       int trials);

bool dmvad_lappo_run(lappo_t *lappo, int32_t *budget);

#endif
