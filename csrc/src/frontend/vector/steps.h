/* The steps of pipeline.h on vectors of LANES numbers. */
#include "frontend/vector/transform.h"

#define BAND_LOOP DMVAD_UNROLL

typedef struct {
    planes_t points; /* integers until they are windowed, in either arithmetic */
    VECTOR_ALIGNED power_t powers[POINTS];
} frame_t;

typedef struct {
    lanes_t total;
    vector_t low, high;
} totals_t;

/* Sum 1 to 3 microphones that lie back to back, into `points` or onto them. */
VECTOR void sum_packed(planes_t *points, const int16_t *pcm, int microphones, bool onto,
                       totals_t *totals) {
    for (int n = 0; n < POINTS; n += LANES, pcm += 2 * LANES * microphones) {
        DMVAD_UNROLL
        for (int m = 0; m < microphones; m++) {
            totals->low = lowest(totals->low, load(pcm + 2 * LANES * m));
            totals->high = highest(totals->high, load(pcm + 2 * LANES * m));
        }
        lanes_t z = load_sums(pcm, microphones);
        totals->total =
            join(add_integers(totals->total.re, z.re), add_integers(totals->total.im, z.im));
        if (onto) {
            lanes_t before = load_points(points, n);
            z = join(add_integers(before.re, z.re), add_integers(before.im, z.im));
        }
        store_points(points, n, z);
    }
}

VECTOR statistics_t reduce_lanes(const totals_t *totals) {
    int32_t even[LANES], odd[LANES];
    int16_t low[2 * LANES], high[2 * LANES];
    store(even, totals->total.re);
    store(odd, totals->total.im);
    store(low, totals->low);
    store(high, totals->high);

    statistics_t statistics = {0, 0, 0, false};
    int peak = 0;
    for (int i = 0; i < LANES; i++) {
        statistics.even_total += even[i];
        statistics.odd_total += odd[i];
    }
    for (int i = 0; i < 2 * LANES; i++)
        peak = dmvad_max(dmvad_max(high[i], ~low[i]), peak);
    statistics.bits = dmvad_bit_length((uint32_t)peak);
    statistics.clipped = peak == INT16_MAX;
    return statistics;
}

PATH_CODE static statistics_t mix(frame_t *frame, const int16_t *pcm, int microphones,
                                  ptrdiff_t stride) {
    totals_t totals;
    totals.total.re = totals.total.im = totals.low = totals.high = splat(0);
    if (stride == 1 && microphones == 1)
        sum_packed(&frame->points, pcm, 1, false, &totals);
    else if (stride == 2 && microphones == 2)
        sum_packed(&frame->points, pcm, 2, false, &totals);
    else if (stride == 3 && microphones == 3)
        sum_packed(&frame->points, pcm, 3, false, &totals);
    else
        for (int m = 0; m < microphones; m++) {
            int16_t packed[DMVAD_HOP];
            for (int n = 0; n < DMVAD_HOP; n += 8) {
                DMVAD_UNROLL
                for (int i = 0; i < 8; i++)
                    packed[n + i] = pcm[(n + i) * stride + m];
            }
            sum_packed(&frame->points, packed, 1, m > 0, &totals);
        }
    return reduce_lanes(&totals);
}

VECTOR void apply_window(frame_t *frame, scaling_t scaling, const pair_t *window) {
    for (int n = 0; n < POINTS; n += LANES) {
        lanes_t z = load_points(&frame->points, n);
        z = join(centre(z.re, scaling), centre(z.im, scaling));
        store_points(&frame->points, n, window_lanes(z, load_pairs(window + n)));
    }
}

/* Always in eight parts, so that float32 rounds alike on vectors of any width. */
VECTOR power_t sum_powers(const frame_t *frame) {
    power_t parts[8], sum = 0;
    for (int lane = 0; lane < 8; lane += LANES) {
        powers_t part = lane_powers(load_points(&frame->points, lane));
        for (int n = lane + 8; n < POINTS; n += 8)
            part = add_powers(part, lane_powers(load_points(&frame->points, n)));
        store_powers(parts + lane, part);
    }
    for (int lane = 0; lane < 8; lane++)
        sum += parts[lane];
    return sum;
}

VECTOR void transform(frame_t *frame) {
    transform_planes(&frame->points);
}

VECTOR complex_t bin(const frame_t *frame, int k) {
    complex_t z = {frame->points.re[k], frame->points.im[k]};
    return z;
}

VECTOR void prepare_powers(frame_t *frame, int bins) {
    for (int k = 0; k < bins; k += LANES)
        store_powers(frame->powers + k, lane_powers(load_points(&frame->points, k)));
}

VECTOR power_t bin_power(const frame_t *frame, int k) {
    return frame->powers[k];
}

VECTOR power_t band_power(const frame_t *frame, int first, int end) {
    power_t sum = frame->powers[first];
    for (int k = first + 1; k < end; k++)
        sum += frame->powers[k];
    return sum;
}

#include "frontend/pipeline.h"
