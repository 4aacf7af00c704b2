/* How much of the same talkers two nodes hear, from the leading eigenvectors of each bin.
 *
 * `vectors` has a row of norm at most 1 per node, and `affinity` is nodes by nodes. A call does one
 * node's pairs with itself and the nodes before it, so that it fits a frame.
 */
#ifndef DMVAD_LOCATE_AFFINITY_H
#define DMVAD_LOCATE_AFFINITY_H

#include "locate/matrix.h"

#define dmvad_affinity_row DMVAD_ARITH(dmvad_affinity_row)
#define dmvad_magnitudes_row DMVAD_ARITH(dmvad_magnitudes_row)
#define dmvad_sharpen_row DMVAD_ARITH(dmvad_sharpen_row)

/* Add weight * |X X^H|^2, where X is the first `talkers` columns of `vectors`. */
void dmvad_affinity_row(real_t *affinity, const matrix_t *vectors, int talkers, real_t weight,
                        int node);

/* The paper's way has three steps. First add weight * |X| to `mean`, for every bin. Then take the
 * affinity of `mean`. Magnitudes are all positive, so even unlike rows have a cosine near 1: last,
 * raise that cosine from its 2nd power to its 32nd. */
void dmvad_magnitudes_row(matrix_t *mean, const matrix_t *vectors, real_t weight, int node);
void dmvad_sharpen_row(real_t *affinity, int nodes, int node);

#endif
