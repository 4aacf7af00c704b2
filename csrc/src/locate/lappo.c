#include "locate/lappo.h"

#include "locate/random.h"

enum { LAPPO_DRAW, LAPPO_PREPARE, LAPPO_FIT, LAPPO_DONE };
enum { FOLDS = 10, ROWS_PER_FOLD = 100, PENALTIES = 24 };
enum { ALL_FOLDS = FOLDS }; /* the moments of all rows come after the folds' */

/* A row is the weights, ln z and a constant, scaled so that 1000 squares sum to about 1. */
static int row_width(const lappo_t *lappo) {
    return lappo->lasso.size + 2;
}

static real_t *moments_of(const lappo_t *lappo, int fold) {
    return lappo->moments + fold * row_width(lappo) * row_width(lappo);
}

void dmvad_lappo_place(lappo_t *lappo, dmvad_arena_t *arena, int max_values) {
    int width = max_values + 2;
    dmvad_lasso_place(&lappo->lasso, arena, max_values);
    lappo->shares = dmvad_arena_take(arena, max_values, sizeof(int32_t));
    lappo->weights = dmvad_arena_take(arena, max_values, sizeof(int32_t));
    lappo->moments = dmvad_arena_take(arena, (FOLDS + 1) * width * width, sizeof(real_t));
    lappo->errors = dmvad_arena_take(arena, PENALTIES * FOLDS, sizeof(real_t));
    lappo->row = dmvad_arena_take(arena, width, sizeof(real_t));
    lappo->means = dmvad_arena_take(arena, width, sizeof(real_t));
}

/* Noise spreads the eigenvalues by an amount that falls with the root of the snapshots. */
static wide_t noise_ceiling(real_t smallest, int32_t snapshots) {
    gain_t spread = dmvad_inverse_root(widen(from_count(snapshots)));
    real_t noise = real_max(smallest, 0);
    return widen(noise) + wide_shifted(product(noise, spread.mantissa), spread.shift - 14 + 3);
}

void dmvad_lappo_start(lappo_t *lappo, const real_t *values, int size, int32_t snapshots,
                       int trials) {
    wide_t ceiling = noise_ceiling(values[size - 1], snapshots), total = 0;
    for (int i = 0; i < size && widen(values[i]) > ceiling; i++)
        total += widen(values[i]) - ceiling;
    for (int i = 0; i < size; i++) {
        wide_t excess = widen(values[i]) - ceiling;
        lappo->shares[i] = excess > 0 ? integer_of(dmvad_ratio(excess, total), 16) : 0;
        lappo->lasso.coefficients[i] = 0;
    }

    lappo->lasso.size = size;
    dmvad_row_clear(lappo->moments, (FOLDS + 1) * row_width(lappo) * row_width(lappo));
    lappo->random = 0x9e3779b9;
    lappo->trials = trials;
    lappo->count = lappo->step = lappo->fold = 0;
    lappo->stage = total > 0 ? LAPPO_DRAW : LAPPO_DONE;
}

static void draw_row(lappo_t *lappo, int fold) {
    int n = lappo->lasso.size, width = row_width(lappo);
    int32_t log_mean = 0;
    for (int i = 0; i < n; i++)
        lappo->weights[i] = 0;
    for (int trial = 0; trial < n * lappo->trials; trial++) {
        uint32_t drawn = (dmvad_random(&lappo->random) >> 16) * (uint32_t)n >> 16;
        lappo->weights[drawn]++;
        log_mean += lappo->shares[drawn];
    }
    int32_t log_count = dmvad_log_poisson(&lappo->random, log_mean);

    real_t *row = lappo->row;
    gain_t scale = dmvad_inverse_root(widen(real_of(lappo->trials, -4)));
    for (int i = 0; i < n; i++)
        row[i] = amplify(real_of(lappo->weights[i] - lappo->trials, -7), scale);
    row[n] = amplify(real_of(log_count - ((int32_t)lappo->trials << 16), -7 - 16), scale);
    row[n + 1] = real_of(1, -5);

    real_t *part = moments_of(lappo, fold), *all = moments_of(lappo, ALL_FOLDS);
    for (int i = 0; i < width; i++)
        for (int j = 0; j <= i; j++) {
            real_t term = multiply(row[i], row[j]);
            part[j * width + i] = part[i * width + j] += term;
            all[j * width + i] = all[i * width + j] += term;
        }
}

static real_t training_moment(const lappo_t *lappo, int i, int j) {
    int at = i * row_width(lappo) + j;
    real_t left_out = lappo->fold == ALL_FOLDS ? 0 : moments_of(lappo, lappo->fold)[at];
    return moments_of(lappo, ALL_FOLDS)[at] - left_out;
}

/* Centring the moments takes the place of the unpenalised offset. */
static void prepare_fit(lappo_t *lappo) {
    lasso_t *lasso = &lappo->lasso;
    int n = lasso->size, constant = n + 1;
    wide_t rows = widen(training_moment(lappo, constant, constant));
    for (int i = 0; i <= n; i++)
        lappo->means[i] = dmvad_ratio(widen(training_moment(lappo, i, constant)), rows);
    for (int i = 0; i < n; i++) {
        real_t sum = training_moment(lappo, i, constant);
        for (int j = 0; j < n; j++)
            lasso->gram[i * n + j] = training_moment(lappo, i, j) - multiply(sum, lappo->means[j]);
        lasso->correlation[i] = training_moment(lappo, i, n) - multiply(sum, lappo->means[n]);
        lasso->coefficients[i] = 0;
    }
}

/* Penalties fall from 1, which keeps nothing, by a factor of root 2 a step. They are per row. */
static void start_penalty(lappo_t *lappo, int path_index) {
    real_t penalty = shifted(path_index & 1 ? REAL(0.70710678) : REAL(1), -(path_index >> 1));
    lappo->path_index = path_index;
    dmvad_lasso_start(&lappo->lasso,
                      lappo->fold == ALL_FOLDS ? penalty : multiply(penalty, REAL(0.9)));
}

static real_t held_out_error(lappo_t *lappo) {
    const real_t *coefficients = lappo->lasso.coefficients;
    int n = lappo->lasso.size, width = row_width(lappo);
    real_t *residual = lappo->row;
    for (int i = 0; i < n; i++)
        residual[i] = -coefficients[i];
    residual[n] = REAL(1);
    residual[n + 1] = narrow(dmvad_row_dot(coefficients, lappo->means, n)) - lappo->means[n];

    const real_t *moments = moments_of(lappo, lappo->fold);
    wide_t error = 0;
    for (int i = 0; i < width; i++)
        error += product(residual[i], narrow(dmvad_row_dot(moments + i * width, residual, width)));
    return narrow(error);
}

static real_t mean_error(const lappo_t *lappo, int path_index) {
    wide_t sum = 0;
    for (int fold = 0; fold < FOLDS; fold++)
        sum += product(lappo->errors[path_index * FOLDS + fold], REAL(1.0 / (int)FOLDS));
    return narrow(sum);
}

/* The largest penalty whose error is within one standard error of the least. */
static int choose_penalty(const lappo_t *lappo) {
    int best = 0;
    real_t min_error = mean_error(lappo, 0);
    for (int path_index = 1; path_index < PENALTIES; path_index++) {
        real_t error = mean_error(lappo, path_index);
        if (error < min_error) {
            min_error = error;
            best = path_index;
        }
    }
    wide_t scatter = 0;
    for (int fold = 0; fold < FOLDS; fold++) {
        real_t deviation = lappo->errors[best * FOLDS + fold] - min_error;
        scatter += product(deviation, deviation);
    }
    real_t limit =
        min_error + multiply(dmvad_root(scatter), REAL(0.10540926)); /* 1 / sqrt(10 * 9) */
    int path_index = 0;
    while (mean_error(lappo, path_index) > limit)
        path_index++;
    return path_index;
}

static void finish_penalty(lappo_t *lappo) {
    if (lappo->fold == ALL_FOLDS) {
        for (int i = 0; i < lappo->lasso.size; i++)
            lappo->count += lappo->lasso.coefficients[i] > real_of(1, -16);
        lappo->stage = LAPPO_DONE;
        return;
    }
    lappo->errors[lappo->path_index * FOLDS + lappo->fold] = held_out_error(lappo);
    if (lappo->path_index + 1 < PENALTIES) {
        start_penalty(lappo, lappo->path_index + 1);
    } else {
        lappo->fold++;
        lappo->stage = LAPPO_PREPARE;
    }
}

bool dmvad_lappo_run(lappo_t *lappo, int32_t *budget) {
    int width = row_width(lappo);
    while (*budget > 0 && lappo->stage != LAPPO_DONE) {
        switch (lappo->stage) {
        case LAPPO_DRAW:
            *budget -= width * (width + 2 * lappo->trials) + 100;
            draw_row(lappo, lappo->step / ROWS_PER_FOLD);
            if (++lappo->step == FOLDS * ROWS_PER_FOLD)
                lappo->stage = LAPPO_PREPARE;
            break;
        case LAPPO_PREPARE:
            *budget -= width * (3 * width + 25) + 2 * PENALTIES * FOLDS;
            prepare_fit(lappo);
            start_penalty(lappo, lappo->fold == ALL_FOLDS ? choose_penalty(lappo) : 0);
            lappo->stage = LAPPO_FIT;
            break;
        default:
            if (dmvad_lasso_run(&lappo->lasso, budget)) {
                *budget -= width * width;
                finish_penalty(lappo);
            }
        }
    }
    return lappo->stage == LAPPO_DONE;
}
