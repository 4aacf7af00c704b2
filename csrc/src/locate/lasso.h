/* The non-negative Lasso, by spectral projected gradient (Birgin, Martinez and Raydan, 2000):
 *
 *     minimise  b'G b / 2 - c'b + penalty * sum(b)  over b >= 0
 *
 * The Gram matrix G has a norm of at most 2, and b must stay below 2 in norm.
 */
#ifndef DMVAD_LOCATE_LASSO_H
#define DMVAD_LOCATE_LASSO_H

#include "dsp/arena.h"
#include "locate/rows.h"

typedef struct {
    int size;
    real_t *gram, *correlation; /* G and c, which the caller fills */
    real_t *coefficients;       /* b: the starting point, and then the result */

    real_t *direction;
    real_t penalty, step;
    int iterations_left;
} lasso_t;

#define dmvad_lasso_place DMVAD_ARITH(dmvad_lasso_place)
#define dmvad_lasso_start DMVAD_ARITH(dmvad_lasso_start)
#define dmvad_lasso_run DMVAD_ARITH(dmvad_lasso_run)

void dmvad_lasso_place(lasso_t *lasso, dmvad_arena_t *arena, int size);
void dmvad_lasso_start(lasso_t *lasso, real_t penalty);
bool dmvad_lasso_run(lasso_t *lasso, int32_t *budget);

#endif
