#include "locate/criteria.h"

#include "locate/random.h"

static int32_t ln_of(real_t x) {
    int shift = 30 - order_of(widen(x));
    return dmvad_ln((uint32_t)integer_of(x, shift)) - shift * LN2_Q24;
}

/* C, in Q24 like the logarithms. */
static int64_t penalty_weight(int32_t snapshots, bool mdl) {
    int32_t ln = dmvad_ln((uint32_t)snapshots);
    if (mdl)
        return ln / 2;
    real_t root = dmvad_root(product(from_count(snapshots), real_of(ln, -24 - 4)));
    return (int64_t)integer_of(root, 28) << 12;
}

int dmvad_count_by_criterion(const real_t *values, int size, int32_t snapshots, bool mdl) {
    const real_t smallest = real_of(1, -22);
    int64_t weight = penalty_weight(snapshots, mdl), sum_of_logs = 0, min_cost = INT64_MAX;
    real_t sum = 0;
    int count = 0;
    for (int k = size - 1; k >= 0; k--) {
        real_t value = real_max(values[k], smallest);
        sum += value;
        sum_of_logs += ln_of(value);
        int64_t log_mean = ln_of(sum) - dmvad_ln((uint32_t)(size - k));
        int64_t cost =
            snapshots * ((size - k) * log_mean - sum_of_logs) + weight * k * (2 * size - k);
        if (cost <= min_cost) {
            min_cost = cost;
            count = k;
        }
    }
    return count;
}
