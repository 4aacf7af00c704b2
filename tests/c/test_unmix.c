/* The unmixing stages on hostile energies, in exactly the memory that they ask for. Their results
 * are tested from Python. */
#include "check.h"
#include "dmvad/stft.h"
#include "unmix/kernels.h"

enum { FRAMES = 72, CHANNELS = 4, VALUES = FRAMES * CHANNELS, HISTORY = 24, KEPT = 32 };

typedef struct {
    uint64_t fixed[VALUES];
    float float32[VALUES];
} energies_t;

/* Turn an arena that has measured into one that gives. */
static void reserve(dmvad_arena_t *arena) {
    *arena = (dmvad_arena_t){malloc(arena->used), 0};
    CHECK(arena->base);
}

static void release(dmvad_arena_t *arena) {
    free(arena->base);
    *arena = (dmvad_arena_t){NULL, 0};
}

/* Each of these two returns how many decisions were speech. */
static int run_batch(const dmvad_unmix_kernels_t *kernels, const void *energies, int channels) {
    static uint64_t sources[FRAMES * MNICA_MAX_COMPONENTS];
    static const int component_counts[] = {MNICA_MAX_COMPONENTS, 2, 1};
    dmvad_arena_t arena = {NULL, 0};
    for (int i = 0; i < 3; i++) {
        kernels->mnica(&arena, channels, component_counts[i], FRAMES);
        reserve(&arena);
        void *mnica = kernels->mnica(&arena, channels, component_counts[i], FRAMES);
        kernels->mnica_batch(mnica, energies, i ? 10 : 2, sources);
        release(&arena);
    }

    point_t points[FRAMES];
    kernels->features(sources, FRAMES, channels == 1 ? 2 : FEATURES_LONGEST_WINDOW, points);
    kernels->cloud(&arena, points, FRAMES);
    reserve(&arena);
    void *cloud = kernels->cloud(&arena, points, FRAMES);
    int speech = 0;
    for (int kind = DMVAD_KMEANS; kind <= DMVAD_KMEDOIDS; kind++) {
        centres_t centres;
        bool classes[FRAMES];
        uint16_t probabilities[FRAMES];
        kernels->cluster(cloud, kind, &centres, classes);
        kernels->decide(cloud, &centres, kind, probabilities);
        for (int n = 0; n < FRAMES; n++)
            speech += probabilities[n] > INT16_MAX;
    }
    release(&arena);
    return speech;
}

static int run_sequential(const dmvad_unmix_kernels_t *kernels, const void *energies,
                          int channels) {
    dmvad_arena_t arena = {NULL, 0};
    uint16_t probabilities[FRAMES];
    bool growing = channels % 2;
    kernels->sequential(&arena, channels, HISTORY, KEPT, growing, DMVAD_CORRECTION_GROUNDED);
    reserve(&arena);
    void *vad =
        kernels->sequential(&arena, channels, HISTORY, KEPT, growing, DMVAD_CORRECTION_GROUNDED);
    kernels->sequential_push(vad, energies, FRAMES, probabilities);
    release(&arena);
    int speech = 0;
    for (int n = 0; n < FRAMES; n++)
        speech += probabilities[n] > INT16_MAX;
    return speech;
}

static void run_all(const energies_t *energies, int channels, int least, int most) {
    const int counts[] = {
        run_batch(&dmvad_unmix_kernels_fixed, energies->fixed, channels),
        run_batch(&dmvad_unmix_kernels_float32, energies->float32, channels),
        run_sequential(&dmvad_unmix_kernels_fixed, energies->fixed, channels),
        run_sequential(&dmvad_unmix_kernels_float32, energies->float32, channels),
    };
    for (int i = 0; i < 4; i++)
        CHECK(least <= counts[i] && counts[i] <= most);
}

static void measure(energies_t *energies, int index, signal_t signal, int variant,
                    uint32_t *random) {
    int16_t pcm[DMVAD_HOP];
    for (int n = 0; n < DMVAD_HOP; n++)
        pcm[n] = signal_sample(signal, variant, n, random);
    energies->fixed[index] = dmvad_energy_fixed(pcm, 1);
    energies->float32[index] = dmvad_energy_float32(pcm, 1);
}

static void steady_signals_are_no_speech(uint32_t *random) {
    static energies_t energies;
    for (signal_t signal = 0; signal < SIGNALS; signal++) {
        for (int i = 0; i < VALUES; i++)
            measure(&energies, i, signal, i % CHANNELS, random);
        run_all(&energies, CHANNELS, 0, 0);
    }
}

static void full_scale_bursts_are_speech(uint32_t *random) {
    static energies_t energies;
    for (int i = 0; i < FRAMES; i++)
        measure(&energies, i, i / 12 % 2 ? SIGNAL_SQUARE : SIGNAL_DC, 3, random);
    run_all(&energies, 1, FRAMES / 4, 3 * FRAMES);
}

/* Any bits at all: in float32 they include NaN, infinities and negative numbers. */
static void any_energies_are_safe(uint32_t *random) {
    static energies_t energies;
    for (int round = 0; round < 48; round++) {
        uint32_t spread = 1u << round % 7, sparse = (1u << round % 5) - 1;
        for (int i = 0; i < VALUES; i++) {
            union {
                uint32_t bits;
                float value;
            } any = {next_random(random) & sparse ? 0 : next_random(random)};
            uint64_t wide =
                round % 3 ? (uint64_t)any.bits << 32 | any.bits : 0 - (uint64_t)!any.bits;
            energies.fixed[i] = wide >> next_random(random) % spread;
            energies.float32[i] = round % 2 ? any.value : (float)energies.fixed[i];
        }
        run_all(&energies, 1 + round / 12, 0, 3 * FRAMES);
    }
}

int main(void) {
    uint32_t random = 1;
    steady_signals_are_no_speech(&random);
    full_scale_bursts_are_speech(&random);
    any_energies_are_safe(&random);
    return 0;
}
