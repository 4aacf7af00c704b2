/* The unmixing kernels on whole arrays, as one table per arithmetic, for the bindings.
 *
 * Untyped arrays hold energy_t or real_t. A kernel that takes an arena with no base only measures.
 */
#ifndef DMVAD_UNMIX_KERNELS_H
#define DMVAD_UNMIX_KERNELS_H

#include "unmix/leak.h"

typedef struct {
    void *(*mnica)(dmvad_arena_t *arena, int channels, int components, int frames);
    void (*mnica_batch)(void *mnica, const void *energies, int iterations, void *out);
    void (*mnica_push)(void *mnica, const void *energies, int frames, void *out);

    int (*features)(const void *energies, int frames, int window, void *points);

    void *(*cloud)(dmvad_arena_t *arena, const void *points, int count);
    void (*cluster)(void *cloud, int clustering, void *centres, bool *speech);
    void (*decide)(void *cloud, const void *centres, int correction, uint16_t *probabilities);

    void *(*sequential)(dmvad_arena_t *arena, int channels, int history, int kept, bool growing,
                        int correction);
    void (*sequential_push)(void *vad, const void *energies, int frames, uint16_t *probabilities);
    int (*sequential_centres)(const void *vad, void *centres);

    /* `energies` is frames by channels. With `kept` 0 it fits all frames before it decides. */
    void (*leak)(dmvad_arena_t *arena, const void *energies, int frames, int channels, int kept,
                 bool growing, int clustering, bool corrected, uint16_t *probabilities);
} dmvad_unmix_kernels_t;

extern const dmvad_unmix_kernels_t dmvad_unmix_kernels_fixed, dmvad_unmix_kernels_float32;

#endif
