#include "paper/locator.h"

#include "locate/affinity.h"
#include "locate/criteria.h"

enum { LOCATOR_OPEN, LOCATOR_CLOSED, LOCATOR_COUNT, LOCATOR_AFFINITY, LOCATOR_CUT };
enum { MIN_BINS = 3, MIN_CLUSTER = 3, SETUP_COST = 3000, ROOT_COST = 25 };

void dmvad_locator_place(locator_t *locator, dmvad_arena_t *arena, const dmvad_config_t *config,
                         const dmvad_paper_options_t *options) {
    locator->options = *options;
    locator->magnitudes = place_matrix(arena, options->magnitudes ? PAPER_NODES : 0, PAPER_TALKERS);
    locator->speakers = config->speakers;
    locator->max_talkers = dmvad_min(config->talkers, PAPER_TALKERS);
    locator->packed = dmvad_arena_take(arena, PAPER_BINS, sizeof *locator->packed);
    locator->vectors = place_matrix(arena, PAPER_NODES, PAPER_TALKERS);
}

void dmvad_locator_place_scratch(locator_t *locator, dmvad_arena_t *arena) {
    dmvad_arena_t shared = *arena;
    dmvad_lappo_place(&locator->lappo, &shared, PAPER_COMPONENTS);
    dmvad_ncut_place(&locator->ncut, arena, PAPER_NODES);
    dmvad_arena_join(arena, &shared);
}

void dmvad_locator_clear(locator_t *locator) {
    dmvad_row_clear(locator->shares, PAPER_COMPONENTS);
    locator->bins = locator->nodes = locator->components = 0;
    locator->speech = false;
    locator->stage = LOCATOR_OPEN;
}

static void add_shares(locator_t *locator, const real_t *values, int count) {
    wide_t total = 0;
    for (int i = 0; i < count; i++)
        total += widen(absolute(values[i]));
    for (int i = 0; i < count && values[i] > 0; i++)
        locator->shares[i] +=
            multiply(dmvad_ratio(widen(values[i]), total), REAL(1.0 / PAPER_BINS));
    locator->components = dmvad_max(count, locator->components);
}

static void pack(complex_t z, int16_t parts[2]) {
    parts[0] = wire_number(z.re);
    parts[1] = wire_number(z.im);
}

void dmvad_locator_add(locator_t *locator, const branch_t *network) {
    if (locator->stage != LOCATOR_OPEN)
        return;
    add_shares(locator, network->dacmee.eigen.values, network->dacmee.sent.rows);
    locator->speech |= network->speech;

    for (int node = 0; node < PAPER_NODES; node++)
        for (int j = 0; j < PAPER_TALKERS; j++)
            pack((complex_t){0, 0}, locator->packed[locator->bins][node][j]);
    for (int row = 0; row < network->rows.rows; row++) {
        int node = 0;
        while (node < locator->nodes && locator->ids[node] != network->ids[row])
            node++;
        if (node == PAPER_NODES)
            continue;
        locator->nodes += node == locator->nodes;
        locator->ids[node] = network->ids[row];
        for (int j = 0; j < PAPER_TALKERS; j++)
            pack(row_of(&network->rows, row)[j], locator->packed[locator->bins][node][j]);
    }
    if (++locator->bins == PAPER_BINS)
        locator->stage = LOCATOR_CLOSED;
}

int dmvad_locator_pause(locator_t *locator) {
    if (locator->stage == LOCATOR_OPEN && locator->bins >= MIN_BINS)
        locator->stage = LOCATOR_CLOSED;
    return locator->stage == LOCATOR_OPEN ? locator->bins : 0;
}

static void start_affinity(locator_t *locator, int talkers) {
    locator->talkers = dmvad_min(talkers, locator->max_talkers);
    dmvad_row_clear(locator->ncut.affinity, locator->nodes * locator->nodes);
    locator->magnitudes.rows = locator->options.magnitudes ? locator->nodes : 0;
    for (int i = 0; i < locator->magnitudes.rows * PAPER_TALKERS; i++)
        locator->magnitudes.at[i] = (complex_t){0, 0};
    locator->step = 0;
    locator->stage = LOCATOR_AFFINITY;
}

/* Speech was heard, so there is at least one talker. */
static void accept_count(locator_t *locator, int count) {
    start_affinity(locator, count ? count : 1);
}

static void start_count(locator_t *locator) {
    locator->stage = LOCATOR_COUNT;
    if (!locator->speech || locator->speakers)
        start_affinity(locator, locator->speech ? locator->speakers : 0);
    else if (locator->options.edc)
        accept_count(locator, dmvad_count_by_criterion(locator->shares, locator->components,
                                                       PAPER_SNAPSHOTS, false));
    else
        dmvad_lappo_start(&locator->lappo, locator->shares, locator->components, PAPER_SNAPSHOTS,
                          LAPPO_TRIALS);
}

/* Add a node's part in a bin to the affinity. Returns the cost. */
static int32_t add_affinity_row(locator_t *locator, int bin, int node) {
    matrix_t *vectors = &locator->vectors;
    real_t *affinity = locator->ncut.affinity;
    int32_t cost = (node + 1) * (locator->talkers + 6);
    vectors->rows = locator->nodes;
    for (int j = 0; j < PAPER_TALKERS; j++) {
        const int16_t *parts = locator->packed[bin][node][j];
        row_of(vectors, node)[j] =
            (complex_t){real_of(parts[0], -WIRE_BITS), real_of(parts[1], -WIRE_BITS)};
    }
    if (!locator->options.magnitudes) {
        dmvad_affinity_row(affinity, vectors, locator->talkers, REAL(0.5 / PAPER_BINS), node);
        return cost;
    }

    dmvad_magnitudes_row(&locator->magnitudes, vectors, REAL(1.0 / PAPER_BINS), node);
    if (bin < locator->bins - 1)
        return ROOT_COST * PAPER_TALKERS;
    dmvad_affinity_row(affinity, &locator->magnitudes, locator->talkers, REAL(0.5), node);
    dmvad_sharpen_row(affinity, locator->nodes, node);
    return cost + ROOT_COST * (PAPER_TALKERS + 2 * node);
}

/* True eigenvectors keep the sum within NCut's range, but received rows may be anything. */
static void limit_affinity(locator_t *locator) {
    enum { HEADROOM = 8 };
    real_t *affinity = locator->ncut.affinity;
    int size = locator->nodes * locator->nodes;
    wide_t sum = 0;
    for (int i = 0; i < size; i++)
        sum += product(affinity[i], real_of(1, -HEADROOM));
    dmvad_row_shift(affinity, -dmvad_max(order_of(sum) + HEADROOM - 2, 0), size);
}

/* Add the free node with this label that is most like the talker's best. */
static bool add_member(locator_t *locator, cluster_t *cluster, int talker, int32_t label) {
    enum { TAKEN = NCUT_DUMMY - 1 };
    ncut_t *ncut = &locator->ncut;
    const real_t *affinity = ncut->affinity + ncut->leaders[talker] * locator->nodes;
    int best = cluster->size ? -1 : (int)ncut->leaders[talker];
    for (int node = 0; cluster->size && node < locator->nodes; node++)
        if (ncut->labels[node] == label && (best < 0 || affinity[node] > affinity[best]))
            best = node;
    if (best < 0)
        return false;
    ncut->labels[best] = TAKEN;
    cluster->ids[cluster->size++] = locator->ids[best];
    return true;
}

static void write_clusters(locator_t *locator, plan_t *plan) {
    *plan = (plan_t){.talkers = (uint8_t)locator->ncut.clusters};
    for (int talker = 0; talker < plan->talkers; talker++) {
        cluster_t *cluster = &plan->clusters[talker];
        while (cluster->size < CLUSTER_MAX_NODES && add_member(locator, cluster, talker, talker))
            cluster->core++;
    }
    /* The smallest clusters choose their standbys first. */
    for (int size = 1; size < MIN_CLUSTER; size++)
        for (int talker = 0; talker < plan->talkers; talker++)
            if (plan->clusters[talker].size == size)
                add_member(locator, &plan->clusters[talker], talker, NCUT_DUMMY);
}

bool dmvad_locator_run(locator_t *locator, plan_t *plan, int32_t *budget) {
    while (*budget > 0 && locator->stage != LOCATOR_OPEN) {
        switch (locator->stage) {
        case LOCATOR_CLOSED:
            *budget -= SETUP_COST;
            start_count(locator);
            break;
        case LOCATOR_COUNT:
            if (dmvad_lappo_run(&locator->lappo, budget))
                accept_count(locator, locator->lappo.count);
            break;
        case LOCATOR_AFFINITY:
            *budget -= add_affinity_row(locator, locator->step / locator->nodes,
                                        locator->step % locator->nodes);
            if (++locator->step == locator->bins * locator->nodes) {
                *budget -= SETUP_COST;
                limit_affinity(locator);
                dmvad_ncut_start(&locator->ncut, locator->nodes, locator->talkers);
                locator->stage = LOCATOR_CUT;
            }
            break;
        default:
            if (dmvad_ncut_run(&locator->ncut, budget)) {
                write_clusters(locator, plan);
                dmvad_locator_clear(locator);
                return true;
            }
        }
    }
    return false;
}
