/* The float32 operations of lanes.h that are the same on every instruction set. */
#define add_powers add
#define store_powers store

VECTOR pairs_t splat_pair(pair_t pair) {
    return join(splat_real(pair.first), splat_real(pair.second));
}

VECTOR vector_t times_ones(vector_t v) {
    return v;
}

VECTOR vector_t centre(vector_t v, scaling_t scaling) {
    return subtract(to_reals(v), splat_real(scaling.mean));
}

VECTOR lanes_t rotate_lanes(lanes_t z, pairs_t twiddles) {
    return join(add(multiply(z.re, twiddles.re), multiply(z.im, twiddles.im)),
                subtract(multiply(z.im, twiddles.re), multiply(z.re, twiddles.im)));
}

VECTOR lanes_t window_lanes(lanes_t z, pairs_t taps) {
    return join(multiply(z.re, taps.re), multiply(z.im, taps.im));
}

VECTOR powers_t lane_powers(lanes_t z) {
    return add(multiply(z.re, z.re), multiply(z.im, z.im));
}
