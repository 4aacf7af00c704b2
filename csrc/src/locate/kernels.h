/* The locating kernels, each run to its end, for a host that has no deadline.
 *
 * The table has one type for both arithmetics: a number is four bytes, Q28 or float. A function
 * that takes an arena with no base only measures the memory that it needs.
 */
#ifndef DMVAD_LOCATE_KERNELS_H
#define DMVAD_LOCATE_KERNELS_H

#include "dsp/arena.h"

/* Complex elements times 2^exponent, by rows. Results set `exponent`, and may lower `rows`. */
typedef struct {
    void *at;
    int rows, columns, exponent;
} dmvad_block_t;

typedef struct {
    void *values; /* falling, times 2^exponent */
    int32_t *order;
    int exponent;
    int32_t rotations;
} dmvad_spectrum_t;

enum { DMVAD_COUNT_LAPPO, DMVAD_COUNT_EDC, DMVAD_COUNT_MDL };

typedef struct {
    /* Returns the state, which holds pointers into the arena. `fold` says if speech was heard. */
    void *(*snapshots)(dmvad_arena_t *arena, int microphones, int bins, int columns);
    bool (*fold)(void *snapshots, uint32_t first_frame, int frames, const int16_t *pcm);
    void (*read)(const void *snapshots, int bin, dmvad_block_t *out);

    /* Normalises `y` in place. `forget` is Q28. */
    void (*covariance)(dmvad_block_t *r, dmvad_block_t *y, int32_t forget);
    void (*multiply)(const dmvad_block_t *a, const dmvad_block_t *b, dmvad_block_t *out);

    /* With `b` NULL, the ordinary problem. Either way `a` ends as the conjugated eigenvectors, and
     * `bases`, twice its size, as what a warm start needs. */
    void (*eigen)(dmvad_arena_t *arena, dmvad_block_t *a, dmvad_block_t *b, void *bases, bool warm,
                  dmvad_spectrum_t *spectrum);

    /* `receiver` is an index into `parts`, or -1. `weights->rows` is the most to send. */
    void (*dacmee)(dmvad_arena_t *arena, const dmvad_block_t *parts, int count, int receiver,
                   int accuracy, dmvad_block_t *weights, dmvad_block_t *sent,
                   dmvad_spectrum_t *spectrum);

    void (*lasso)(dmvad_arena_t *arena, void *gram, void *correlation, int size, int32_t penalty,
                  void *coefficients);
    int (*count)(dmvad_arena_t *arena, const void *values, int size, int32_t snapshots, int rule,
                 int trials);

    /* `vectors` has the rows of one bin after another. `affinity` starts as zeros, and so does
     * `mean`, which is one bin large for the magnitudes' affinity and NULL for the projector's. */
    void (*affinity)(void *affinity, const dmvad_block_t *vectors, int bins, void *mean);
    void (*ncut)(dmvad_arena_t *arena, void *affinity, int nodes, int wanted, int32_t *labels);
} dmvad_locate_kernels_t;

extern const dmvad_locate_kernels_t dmvad_locate_kernels_fixed, dmvad_locate_kernels_float32;

#endif
