/* The top right singular vectors V of a matrix Y, tracked by orthogonal iteration.
 *
 * It works on Y itself, because Y Y' would square the spread of singular values, and neighbouring
 * microphones already make that 1000 to 1.
 */
#ifndef DMVAD_UNMIX_SUBSPACE_H
#define DMVAD_UNMIX_SUBSPACE_H

#include "dsp/arena.h"
#include "locate/scalar.h"

/* A singular value below 2^-SUBSPACE_BITS counts as 0, and its row of V is 0. */
#define SUBSPACE_BITS 11
#define SUBSPACE_MAX_VECTORS 16

typedef struct {
    int channels, vectors, frames;
    real_t *data;      /* Y, channels by frames, with a Frobenius norm of at most 1 */
    real_t *left;      /* the left singular vectors, vectors by channels */
    real_t *right;     /* V, vectors by frames, orthonormal */
    real_t *whitening; /* vectors by channels: V = 2^SUBSPACE_BITS * whitening * Y */
    bool present[SUBSPACE_MAX_VECTORS]; /* whether each row of V is not 0 */
    int next_seed;
} dmvad_subspace_t;

#define dmvad_subspace_place DMVAD_ARITH(dmvad_subspace_place)
#define dmvad_subspace_start DMVAD_ARITH(dmvad_subspace_start)
#define dmvad_subspace_refine DMVAD_ARITH(dmvad_subspace_refine)
#define dmvad_subspace_combine DMVAD_ARITH(dmvad_subspace_combine)

void dmvad_subspace_place(dmvad_subspace_t *subspace, dmvad_arena_t *arena, int max_channels,
                          int vectors, int frames);
/* Clear Y and all that was learned. */
void dmvad_subspace_start(dmvad_subspace_t *subspace, int channels);
/* One iteration. Y may have changed since the last. */
void dmvad_subspace_refine(dmvad_subspace_t *subspace);
/* row = weights * Y, for weights with a norm of at most 1. */
void dmvad_subspace_combine(const dmvad_subspace_t *subspace, const real_t *weights, real_t *row);

#endif
