/* The locating kernels stay in range on extreme input, and slicing does not change their results.
 */
#include <math.h>
#include <string.h>

#include "check.h"
#include "locate/dacmee.h"
#include "locate/kernels.h"
#include "locate/lappo.h"
#include "locate/ncut.h"
#include "locate/pencil.h"

enum { NODES = 3, MICROPHONES = 2, BINS = 2, COLUMNS = 4, FRAMES = 40, COMPONENTS = 4 };
enum { CHANNELS = NODES * MICROPHONES, SIZE = 12 };

/* Measure with one call, and work with the next, in exactly that much memory. */
#define WITH_ARENA(call)                                                                           \
    do {                                                                                           \
        dmvad_arena_t arena = {NULL, 0};                                                           \
        call;                                                                                      \
        arena = (dmvad_arena_t){keep(arena.used), 0};                                              \
        call;                                                                                      \
    } while (0)

static void *kept[64];
static int kept_count;

static void *keep(size_t bytes) {
    return kept[kept_count++] = calloc(bytes + !bytes, 1);
}

static void release(void) {
    while (kept_count)
        free(kept[--kept_count]);
}

static dmvad_block_t block(int rows, int columns) {
    return (dmvad_block_t){keep((size_t)(8 * rows * columns)), rows, columns, 0};
}

static double number(const dmvad_locate_kernels_t *kernels, const void *array, int index,
                     int exponent) {
    if (kernels == &dmvad_locate_kernels_fixed)
        return ldexp(((const int32_t *)array)[index], exponent - 28);
    return ldexp(((const float *)array)[index], exponent);
}

static double energy(const dmvad_locate_kernels_t *kernels, const dmvad_block_t *matrix) {
    double sum = 0;
    for (int i = 0; i < 2 * matrix->rows * matrix->columns; i++)
        sum += pow(number(kernels, matrix->at, i, matrix->exponent), 2);
    return sum;
}

static dmvad_block_t observe(const dmvad_locate_kernels_t *kernels, signal_t signal, int variant) {
    static int16_t pcm[FRAMES * DMVAD_HOP * MICROPHONES];
    uint32_t random = 1u + (uint32_t)variant;
    for (int i = 0; i < FRAMES * DMVAD_HOP * MICROPHONES; i++)
        pcm[i] = signal_sample(signal, variant, i / MICROPHONES, &random);

    void *snapshots;
    WITH_ARENA(snapshots = kernels->snapshots(&arena, MICROPHONES, BINS, COLUMNS));
    CHECK(!kernels->fold(snapshots, UINT32_MAX - FRAMES / 2, FRAMES, pcm));
    dmvad_block_t observations = block(MICROPHONES, COLUMNS);
    kernels->read(snapshots, BINS - 1, &observations);
    return observations;
}

/* From PCM to clusters. There are as many components as columns, so they hold all the energy. */
static void test_chain(const dmvad_locate_kernels_t *kernels, signal_t first, signal_t others) {
    dmvad_block_t parts[NODES], weights = block(COMPONENTS, CHANNELS),
                                sent = block(COMPONENTS, COLUMNS);
    double heard = 0, found = 0;
    for (int node = 0; node < NODES; node++) {
        parts[node] = observe(kernels, node ? others : first, 6 - node);
        heard += energy(kernels, &parts[node]);
    }
    dmvad_spectrum_t spectrum = {keep(4 * CHANNELS), keep(4 * CHANNELS), 0, 0};
    WITH_ARENA(kernels->dacmee(&arena, parts, NODES, -1, 21, &weights, &sent, &spectrum));
    for (int i = 0; i < COMPONENTS; i++)
        found += number(kernels, spectrum.values, i, spectrum.exponent);
    CHECK(fabs(found - heard) <= 1e-4 * heard);
    CHECK(fabs(energy(kernels, &sent) - heard) <= 1e-4 * heard);
    CHECK(fabs(energy(kernels, &weights) - COMPONENTS) < 1e-4);

    for (int rule = DMVAD_COUNT_LAPPO; rule <= DMVAD_COUNT_MDL; rule++) {
        int count;
        WITH_ARENA(count = kernels->count(&arena, spectrum.values, CHANNELS, COLUMNS, rule, 7));
        CHECK(count <= COLUMNS && (heard > 0 || count == 0));
    }

    for (int magnitudes = 0; magnitudes < 2; magnitudes++) {
        void *affinity = keep(4 * COMPONENTS * COMPONENTS);
        int32_t labels[COMPONENTS];
        kernels->affinity(affinity, &weights, 1,
                          magnitudes ? block(COMPONENTS, CHANNELS).at : NULL);
        for (int i = 0; i < COMPONENTS; i++)
            CHECK(fabs(number(kernels, affinity, i * COMPONENTS + i, 0) - 1) < 1e-4);
        if (magnitudes) /* these may sum to more than NCut takes */
            break;
        WITH_ARENA(kernels->ncut(&arena, affinity, COMPONENTS, COMPONENTS, labels));
        CHECK((1 << labels[0] | 1 << labels[1] | 1 << labels[2] | 1 << labels[3]) == 15);
    }
    release();
}

/* R x = lambda R x has only the values 1 and 0, whatever the rank of R. */
static void test_pencil_of_equals(const dmvad_locate_kernels_t *kernels, signal_t signal) {
    dmvad_block_t y = observe(kernels, signal, 6), pencil[2];
    dmvad_spectrum_t spectrum = {keep(4 * MICROPHONES), keep(4 * MICROPHONES), 0, 0};
    void *bases = block(2 * MICROPHONES, MICROPHONES).at;
    for (int warm = 0; warm < 2; warm++) {
        for (int i = 0; i < 2; i++) {
            pencil[i] = block(MICROPHONES, MICROPHONES);
            kernels->covariance(&pencil[i], &y, 0);
            kernels->covariance(&pencil[i], &y, 1 << 28);
        }
        CHECK(fabs(number(kernels, pencil[0].at, 0, pencil[0].exponent) +
                   number(kernels, pencil[0].at, 6, pencil[0].exponent) -
                   2 * energy(kernels, &y)) <= 1e-5 * energy(kernels, &y));
        WITH_ARENA(kernels->eigen(&arena, &pencil[0], &pencil[1], bases, warm, &spectrum));
        double largest = number(kernels, spectrum.values, 0, spectrum.exponent);
        CHECK(fabs(largest - (energy(kernels, &y) > 0)) < 1e-3);
    }
    release();
}

/* The rest is in fixed point, and returns the number of slices. */
#define IN_SLICES(run, state)                                                                      \
    for (int32_t budget = slice; !run(state, &budget); budget = slice, slices++)                   \
    CHECK(budget <= 0 && budget > -20 * SIZE * SIZE)

static void fill_at_random(matrix_t *matrix, uint32_t *random) {
    for (int i = 0; i < matrix->rows * matrix->columns; i++)
        matrix->at[i] = (complex_t){(int32_t)next_random(random) | 1, (int32_t)*random >> i % 24};
}

static int work_in_slices(dmvad_arena_t *arena, int32_t slice) {
    int slices = 0;
    uint32_t random = 1;
    dacmee_t dacmee;
    pencil_t pencil;
    lappo_t lappo;
    ncut_t ncut;
    dmvad_dacmee_place(&dacmee, arena, SIZE, 2 * SIZE, SIZE / 2);
    dmvad_eigen_place(&pencil.eigen, arena, SIZE);
    dmvad_lappo_place(&lappo, arena, SIZE);
    dmvad_ncut_place(&ncut, arena, SIZE);
    matrix_t squares[4];
    for (int i = 0; i < 4; i++)
        squares[i] = place_matrix(arena, SIZE, SIZE);

    dacmee.stack.rows = SIZE;
    for (int i = 0; i < 2; i++) {
        fill_at_random(&dacmee.stack, &random);
        dmvad_normalise(&dacmee.stack);
        for (int row = 0; row < SIZE; row++)
            dmvad_covariance_row(&squares[i], &dacmee.stack, 0, row);
    }
    for (int i = 0; i < SIZE * SIZE; i++)
        ncut.affinity[i] = absolute(squares[0].at[i].re) / 4;

    dmvad_dacmee_start(&dacmee, 2, 3, EIGEN_FULL_ACCURACY);
    IN_SLICES(dmvad_dacmee_run, &dacmee);
    dmvad_pencil_start(&pencil, &squares[0], &squares[1], &squares[2], false);
    IN_SLICES(dmvad_pencil_run, &pencil);
    dmvad_lappo_start(&lappo, dacmee.eigen.values, SIZE, 1000, LAPPO_TRIALS);
    IN_SLICES(dmvad_lappo_run, &lappo);
    dmvad_ncut_start(&ncut, SIZE, 4);
    IN_SLICES(dmvad_ncut_run, &ncut);
    CHECK(lappo.count > 0 && ncut.clusters == 4);
    return slices;
}

static void test_slicing(void) {
    static uint64_t at_once[8192], sliced[8192];
    CHECK(work_in_slices(&(dmvad_arena_t){(uint8_t *)at_once, 0}, INT32_MAX) == 0);
    CHECK(work_in_slices(&(dmvad_arena_t){(uint8_t *)sliced, 0}, 1) > 2000);
    CHECK(memcmp(at_once, sliced, sizeof sliced) == 0);
}

int main(void) {
    const dmvad_locate_kernels_t *both[] = {&dmvad_locate_kernels_fixed,
                                            &dmvad_locate_kernels_float32};
    for (int arith = 0; arith < 2; arith++)
        for (signal_t signal = 0; signal < SIGNALS; signal++) {
            test_chain(both[arith], signal, signal);
            test_chain(both[arith], signal, SIGNAL_SQUARE);
            test_pencil_of_equals(both[arith], signal);
        }
    test_slicing();
    return 0;
}
