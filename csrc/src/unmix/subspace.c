#include "unmix/subspace.h"

#include "locate/rows.h"

void dmvad_subspace_place(dmvad_subspace_t *subspace, dmvad_arena_t *arena, int max_channels,
                          int vectors, int frames) {
    subspace->vectors = vectors;
    subspace->frames = frames;
    subspace->data = dmvad_arena_take(arena, max_channels * frames, sizeof(real_t));
    subspace->left = dmvad_arena_take(arena, vectors * max_channels, sizeof(real_t));
    subspace->right = dmvad_arena_take(arena, vectors * frames, sizeof(real_t));
    subspace->whitening = dmvad_arena_take(arena, vectors * max_channels, sizeof(real_t));
}

/* Point a left vector at one channel. Taking them in turn gets past the dead ones. */
static void seed(dmvad_subspace_t *subspace, real_t *left) {
    dmvad_row_clear(left, subspace->channels);
    left[subspace->next_seed] = REAL(1);
    subspace->next_seed = (subspace->next_seed + 1) % subspace->channels;
}

void dmvad_subspace_start(dmvad_subspace_t *subspace, int channels) {
    subspace->channels = channels;
    subspace->next_seed = 0;
    dmvad_row_clear(subspace->data, channels * subspace->frames);
    for (int i = 0; i < subspace->vectors; i++)
        seed(subspace, subspace->left + i * channels);
}

void dmvad_subspace_combine(const dmvad_subspace_t *subspace, const real_t *weights, real_t *row) {
    int channels = subspace->channels, frames = subspace->frames;
    for (int n = 0; n < frames; n++) {
        wide_t sum = 0;
        for (int m = 0; m < channels; m++)
            sum += product(weights[m], subspace->data[m * frames + n]);
        row[n] = narrow(sum);
    }
}

/* Row i of V from left vector i, orthogonal to the rows before it. False if nothing is left. */
static bool find_right(dmvad_subspace_t *subspace, int i) {
    int channels = subspace->channels, frames = subspace->frames;
    const real_t *left = subspace->left + i * channels;
    real_t *right = subspace->right + i * frames, *whitening = subspace->whitening + i * channels;

    dmvad_subspace_combine(subspace, left, right);
    for (int m = 0; m < channels; m++)
        whitening[m] = shifted(left[m], -SUBSPACE_BITS);
    for (int j = 0; j < i; j++) {
        real_t shared = narrow(dmvad_row_dot(right, subspace->right + j * frames, frames));
        dmvad_row_add(right, subspace->right + j * frames, -shared, frames);
        dmvad_row_add(whitening, subspace->whitening + j * channels, -shared, channels);
    }

    wide_t power = dmvad_row_dot(right, right, frames);
    bool present = power > dmvad_row_dot(whitening, whitening, channels) &&
                   order_of(power) > -2 * SUBSPACE_BITS;
    gain_t gain = dmvad_inverse_root(present ? power : 0);
    dmvad_row_amplify(right, gain, frames);
    dmvad_row_amplify(whitening, gain, channels);
    return present;
}

/* Left vector i from row i of V, orthogonal to the vectors before it. */
static bool find_left(dmvad_subspace_t *subspace, int i) {
    int channels = subspace->channels, frames = subspace->frames;
    real_t *left = subspace->left + i * channels;
    for (int m = 0; m < channels; m++)
        left[m] = narrow(
            dmvad_row_dot(subspace->data + m * frames, subspace->right + i * frames, frames));
    for (int j = 0; j < i; j++) {
        const real_t *earlier = subspace->left + j * channels;
        if (subspace->present[j])
            dmvad_row_add(left, earlier, -narrow(dmvad_row_dot(left, earlier, channels)), channels);
    }
    return dmvad_row_normalise(left, channels);
}

void dmvad_subspace_refine(dmvad_subspace_t *subspace) {
    for (int i = 0; i < subspace->vectors; i++) {
        subspace->present[i] = find_right(subspace, i);
        if (!subspace->present[i] || !find_left(subspace, i))
            seed(subspace, subspace->left + i * subspace->channels);
    }
}
