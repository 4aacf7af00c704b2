/* Vectors of LANES 32-bit numbers. x86.h and neon.h each define `vector_t` and these operations:
 *
 *     load, store, splat, reverse, transpose     move lanes; any alignment will do
 *     add_integers, lowest, highest              the last two on 16-bit halves
 *     load_sums                                  1 to 3 interleaved microphones, summed
 *     add, subtract, times_ones                  on real_t, as in scalar.h
 *     centre                                     integers to real_t, as scaling_t says
 *     load_pairs, splat_pair                     coefficients, as `pairs_t`
 *     rotate_lanes, window_lanes                 multiply by twiddles, or by a window's taps
 *     lane_powers, add_powers, store_powers      |z|^2, as `powers_t`
 */
#ifndef DMVAD_FRONTEND_VECTOR_LANES_H
#define DMVAD_FRONTEND_VECTOR_LANES_H

#include "frontend/scaling.h"

#define VECTOR PATH_CODE DMVAD_INLINE

#if DMVAD_NEON
#include "frontend/vector/neon.h"
#else
#include "frontend/vector/x86.h"
#endif

#if defined(_MSC_VER)
#define VECTOR_ALIGNED __declspec(align(32))
#else
#define VECTOR_ALIGNED __attribute__((aligned(32)))
#endif

/* Complex points with their parts apart, and room for bin 256. */
typedef struct {
    VECTOR_ALIGNED real_t re[POINTS + 8];
    VECTOR_ALIGNED real_t im[POINTS + 8];
} planes_t;

VECTOR lanes_t load_points(const planes_t *planes, int n) {
    return join(load(planes->re + n), load(planes->im + n));
}

VECTOR void store_points(planes_t *planes, int n, lanes_t z) {
    store(planes->re + n, z.re);
    store(planes->im + n, z.im);
}

#endif
