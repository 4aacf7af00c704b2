#include "unmix/kernels.h"

static void *kernel_mnica(dmvad_arena_t *arena, int channels, int components, int frames) {
    dmvad_mnica_t measured, *mnica = dmvad_arena_take(arena, 1, sizeof *mnica);
    dmvad_mnica_place(mnica ? mnica : &measured, arena, channels, components, frames);
    if (mnica)
        dmvad_mnica_start(mnica, channels);
    return mnica;
}

static void kernel_mnica_batch(void *mnica, const void *energies, int iterations, void *out) {
    dmvad_mnica_batch(mnica, energies, iterations, out);
}

static void kernel_mnica_push(void *state, const void *energies, int frames, void *out) {
    dmvad_mnica_t *mnica = state;
    for (ptrdiff_t n = 0; n < frames; n++)
        dmvad_mnica_push(mnica, (const energy_t *)energies + n * mnica->subspace.channels,
                         (energy_t *)out + n * mnica->subspace.vectors);
}

static int kernel_features(const void *energies, int frames, int window, void *points) {
    return dmvad_features_batch(energies, frames, window, points);
}

static void *kernel_cloud(dmvad_arena_t *arena, const void *points, int count) {
    dmvad_cloud_t measured, *cloud = dmvad_arena_take(arena, 1, sizeof *cloud);
    dmvad_cloud_place(cloud ? cloud : &measured, arena, count);
    if (cloud)
        dmvad_cloud_fill(cloud, points, count);
    return cloud;
}

static void kernel_cluster(void *state, int clustering, void *centres, bool *speech) {
    dmvad_cloud_t *cloud = state;
    dmvad_cluster(cloud, (dmvad_clustering_t)clustering, centres);
    dmvad_cluster_assign(cloud, (dmvad_clustering_t)clustering, centres);
    for (int i = 0; i < cloud->count; i++)
        speech[i] = cloud->speech[i];
}

static void kernel_decide(void *state, const void *centres, int correction,
                          uint16_t *probabilities) {
    dmvad_cloud_t *cloud = state;
    dmvad_rule_t rule;
    dmvad_rule_fit(&rule, cloud, centres, (dmvad_correction_t)correction);
    for (int i = 0; i < cloud->count; i++)
        probabilities[i] = dmvad_rule_decide(&rule, &cloud->points[i]).probability;
}

static void *kernel_sequential(dmvad_arena_t *arena, int channels, int history, int kept,
                               bool growing, int correction) {
    dmvad_sequential_t measured, *vad = dmvad_arena_take(arena, 1, sizeof *vad);
    dmvad_sequential_place(vad ? vad : &measured, arena, channels, history, kept);
    if (vad)
        dmvad_sequential_start(vad, channels, growing, (dmvad_correction_t)correction);
    return vad;
}

static void kernel_sequential_push(void *state, const void *energies, int frames,
                                   uint16_t *probabilities) {
    dmvad_sequential_t *vad = state;
    for (ptrdiff_t n = 0; n < frames; n++) {
        const energy_t *frame = (const energy_t *)energies + n * vad->mnica.subspace.channels;
        probabilities[n] = dmvad_sequential_push(vad, frame).probability;
    }
}

static int kernel_sequential_centres(const void *state, void *centres) {
    const dmvad_sequential_t *vad = state;
    *(centres_t *)centres = vad->centres;
    return vad->exponent;
}

static void kernel_leak(dmvad_arena_t *arena, const void *energies, int frames, int channels,
                        int kept, bool growing, int clustering, bool corrected,
                        uint16_t *probabilities) {
    enum { BATCH_FITS = 60 };
    dmvad_leak_t leak;
    int rows = frames + LEAK_FRAMES - 1;
    uint16_t *levels = dmvad_arena_take(arena, rows * channels, sizeof(uint16_t));
    dmvad_leak_place(&leak, arena, channels, kept ? kept : frames);
    if (!arena->base)
        return;

    /* The first and the last frame are repeated outwards. */
    for (int row = 0; row < rows; row++) {
        int frame = dmvad_clamp(row + FEATURES_AHEAD + 1 - LEAK_FRAMES, 0, frames - 1);
        const energy_t *source = (const energy_t *)energies + frame * channels;
        for (int channel = 0; channel < channels; channel++)
            levels[row * channels + channel] = level_of_energy(source[channel]);
    }

    dmvad_leak_start(&leak, growing, (dmvad_clustering_t)clustering, corrected);
    for (int n = 0; !kept && n < frames; n++)
        dmvad_leak_add(&leak, levels + n * channels);
    for (int i = 0; !kept && i < BATCH_FITS; i++)
        dmvad_leak_fit(&leak);
    for (int n = 0; n < frames; n++) {
        if (kept)
            dmvad_leak_learn(&leak, levels + n * channels);
        probabilities[n] = dmvad_leak_decide(&leak, levels + n * channels).probability;
    }
}

const dmvad_unmix_kernels_t DMVAD_ARITH(dmvad_unmix_kernels) = {
    .mnica = kernel_mnica,
    .mnica_batch = kernel_mnica_batch,
    .mnica_push = kernel_mnica_push,
    .features = kernel_features,
    .cloud = kernel_cloud,
    .cluster = kernel_cluster,
    .decide = kernel_decide,
    .sequential = kernel_sequential,
    .sequential_push = kernel_sequential_push,
    .sequential_centres = kernel_sequential_centres,
    .leak = kernel_leak,
};
