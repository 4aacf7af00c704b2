#include "locate/ncut.h"

enum { NCUT_GATHER, NCUT_SCALE, NCUT_SOLVE, NCUT_SPLIT, NCUT_DONE };
enum { FIEDLER_ACCURACY = 18 };

#define INDIVISIBLE REAL(4) /* above any algebraic connectivity */
#define AUDIBLE REAL(0.01)
#define NEAR REAL(0.36)

void dmvad_ncut_place(ncut_t *ncut, dmvad_arena_t *arena, int max_nodes) {
    ncut->affinity = dmvad_arena_take(arena, max_nodes * max_nodes, sizeof(real_t));
    ncut->labels = dmvad_arena_take(arena, max_nodes, sizeof(int32_t));
    ncut->leaders = dmvad_arena_take(arena, max_nodes, sizeof(int32_t));
    ncut->members = dmvad_arena_take(arena, max_nodes, sizeof(int32_t));
    ncut->degrees = dmvad_arena_take(arena, max_nodes, sizeof(real_t));
    ncut->fiedler = dmvad_arena_take(arena, max_nodes, sizeof(real_t));
    ncut->connectivity = dmvad_arena_take(arena, max_nodes, sizeof(real_t));
    ncut->beyond_cut = dmvad_arena_take(arena, max_nodes, sizeof(bool));
    ncut->graph = place_matrix(arena, max_nodes, max_nodes);
    ncut->basis = place_matrix(arena, max_nodes, max_nodes);
    dmvad_eigen_place(&ncut->eigen, arena, max_nodes);
}

static real_t edge(const ncut_t *ncut, int32_t a, int32_t b) {
    return ncut->affinity[a * ncut->nodes + b];
}

static real_t strength(const ncut_t *ncut, int32_t node) {
    return edge(ncut, node, node);
}

static int32_t strongest(const ncut_t *ncut, int32_t label) {
    int32_t best = -1;
    for (int32_t node = 0; node < ncut->nodes; node++)
        if (ncut->labels[node] == label &&
            (best < 0 || strength(ncut, node) > strength(ncut, best)))
            best = node;
    return best;
}

void dmvad_ncut_start(ncut_t *ncut, int nodes, int wanted) {
    ncut->nodes = nodes;
    for (int node = 0; node < nodes; node++)
        ncut->labels[node] = NCUT_DUMMY;

    real_t audible = multiply(AUDIBLE, strength(ncut, strongest(ncut, NCUT_DUMMY)));
    int admitted = 0;
    for (; admitted < nodes && wanted > 0; admitted++) {
        int32_t node = strongest(ncut, NCUT_DUMMY);
        if (strength(ncut, node) <= (admitted < wanted ? 0 : audible))
            break;
        ncut->labels[node] = 0;
    }
    ncut->wanted = dmvad_min(wanted, admitted);
    ncut->clusters = admitted > 0;
    ncut->examined = ncut->next_examined = 0;
    ncut->stage = ncut->wanted > 1 ? NCUT_GATHER : NCUT_SPLIT;
}

static void gather_members(ncut_t *ncut) {
    int n = 0;
    for (int32_t node = 0; node < ncut->nodes; node++)
        if (ncut->labels[node] == ncut->examined)
            ncut->members[n++] = node;
    for (int i = 0; i < n; i++) {
        ncut->degrees[i] = 0;
        for (int j = 0; j < n; j++)
            ncut->degrees[i] += edge(ncut, ncut->members[i], ncut->members[j]);
    }
    ncut->graph = (matrix_t){ncut->graph.at, n, n, 0};
    ncut->size = n;
}

/* Row and column i of D^(-1/2) Theta D^(-1/2), whose second eigenvalue is 1 - connectivity. */
static void scale_row(ncut_t *ncut, int i) {
    for (int j = 0; j <= i; j++) {
        gain_t gain = dmvad_inverse_root(product(ncut->degrees[i], ncut->degrees[j]));
        real_t weight = amplify(edge(ncut, ncut->members[i], ncut->members[j]), gain);
        row_of(&ncut->graph, i)[j] = row_of(&ncut->graph, j)[i] = (complex_t){weight, 0};
    }
}

static void sort_by_fiedler_vector(ncut_t *ncut) {
    const complex_t *vector = row_of(&ncut->basis, (int)ncut->eigen.order[1]);
    real_t min_degree = ncut->degrees[0];
    for (int i = 1; i < ncut->size; i++)
        min_degree = real_min(ncut->degrees[i], min_degree);
    int headroom = dmvad_inverse_root(widen(min_degree)).shift;

    for (int i = 0; i < ncut->size; i++) {
        gain_t gain = dmvad_inverse_root(widen(ncut->degrees[i]));
        gain.shift -= headroom;
        real_t position = amplify(vector[i].re, gain);
        int32_t node = ncut->members[i];
        int place = i;
        for (; place > 0 && ncut->fiedler[place - 1] > position; place--) {
            ncut->fiedler[place] = ncut->fiedler[place - 1];
            ncut->members[place] = ncut->members[place - 1];
        }
        ncut->fiedler[place] = position;
        ncut->members[place] = node;
    }
}

/* Of all the places to cut the sorted members, mark the one with the least normalised cut. */
static void find_best_cut(ncut_t *ncut) {
    int n = ncut->size, best = 0;
    wide_t cut = 0, near_volume = 0, far_volume = 0;
    real_t min_cost = INDIVISIBLE;
    for (int i = 0; i < n; i++)
        far_volume += widen(ncut->degrees[i]);
    for (int i = 0; i < n - 1; i++) {
        for (int j = 0; j < n; j++) {
            wide_t weight = widen(edge(ncut, ncut->members[i], ncut->members[j]));
            cut += j > i ? weight : j < i ? -weight : 0;
            near_volume += weight;
            far_volume -= weight;
        }
        real_t cost = dmvad_ratio(cut, near_volume) + dmvad_ratio(cut, far_volume);
        if (cost < min_cost) {
            min_cost = cost;
            best = i;
        }
    }
    for (int i = 0; i < n; i++)
        ncut->beyond_cut[ncut->members[i]] = i > best;
}

static void finish_examining(ncut_t *ncut, real_t connectivity) {
    ncut->connectivity[ncut->examined] = connectivity;
    ncut->stage = ncut->examined == ncut->next_examined ? NCUT_SPLIT : NCUT_GATHER;
    ncut->examined = ncut->next_examined;
}

static void split_least_connected(ncut_t *ncut) {
    int weakest = 0;
    for (int cluster = 1; cluster < ncut->clusters; cluster++)
        if (ncut->connectivity[cluster] < ncut->connectivity[weakest])
            weakest = cluster;
    for (int node = 0; node < ncut->nodes; node++)
        if (ncut->labels[node] == weakest && ncut->beyond_cut[node])
            ncut->labels[node] = ncut->clusters;
    ncut->examined = weakest;
    ncut->next_examined = ncut->clusters++;
}

static void make_far_nodes_dummies(ncut_t *ncut) {
    for (int cluster = 0; cluster < ncut->clusters; cluster++) {
        ncut->leaders[cluster] = strongest(ncut, cluster);
        real_t near = multiply(NEAR, strength(ncut, ncut->leaders[cluster]));
        for (int32_t node = 0; node < ncut->nodes; node++)
            if (ncut->labels[node] == cluster && strength(ncut, node) < near)
                ncut->labels[node] = NCUT_DUMMY;
    }
}

bool dmvad_ncut_run(ncut_t *ncut, int32_t *budget) {
    while (*budget > 0 && ncut->stage != NCUT_DONE) {
        switch (ncut->stage) {
        case NCUT_GATHER:
            gather_members(ncut);
            *budget -= ncut->size * ncut->size + ncut->nodes;
            ncut->step = 0;
            ncut->stage = NCUT_SCALE;
            if (ncut->size < 2)
                finish_examining(ncut, INDIVISIBLE);
            break;
        case NCUT_SCALE:
            scale_row(ncut, ncut->step++);
            *budget -= 25 * ncut->step;
            if (ncut->step == ncut->size) {
                *budget -= 6 * ncut->size * ncut->size;
                dmvad_eigen_start(&ncut->eigen, &ncut->graph, &ncut->basis, false,
                                  FIEDLER_ACCURACY);
                ncut->stage = NCUT_SOLVE;
            }
            break;
        case NCUT_SOLVE:
            if (dmvad_eigen_run(&ncut->eigen, budget)) {
                *budget -= ncut->size * (3 * ncut->size + 75);
                sort_by_fiedler_vector(ncut);
                find_best_cut(ncut);
                real_t second = shifted(ncut->eigen.values[1], ncut->graph.exponent);
                finish_examining(ncut, REAL(1) - second);
            }
            break;
        default:
            *budget -= 2 * ncut->nodes * ncut->wanted;
            if (ncut->clusters < ncut->wanted)
                split_least_connected(ncut);
            ncut->stage = ncut->clusters < ncut->wanted ? NCUT_GATHER : NCUT_DONE;
            if (ncut->stage == NCUT_DONE)
                make_far_nodes_dummies(ncut);
        }
    }
    return ncut->stage == NCUT_DONE;
}
