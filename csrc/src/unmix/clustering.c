#include "unmix/clustering.h"

#include "locate/rows.h"

#define MAX_ITERATIONS 100

static wide_t distance(const point_t *a, const point_t *b, dmvad_clustering_t clustering) {
    real_t x = a->at[0] - b->at[0], y = a->at[1] - b->at[1], z = a->at[2] - b->at[2];
    if (clustering == DMVAD_KMEANS)
        return product(x, x) + product(y, y) + product(z, z);
    return product(absolute(x) + absolute(y) + absolute(z), from_count(1));
}

wide_t dmvad_cluster_assign(dmvad_cloud_t *cloud, dmvad_clustering_t clustering,
                            const centres_t *centres) {
    wide_t cost = 0;
    for (int i = 0, count = cloud->count; i < count; i++) {
        wide_t pause = distance(&cloud->points[i], &centres->pause, clustering);
        wide_t speech = distance(&cloud->points[i], &centres->speech, clustering);
        wide_t nearer = speech < pause ? speech : pause;
        cloud->speech[i] = speech < pause;
        cost += clustering == DMVAD_KMEANS ? wide_shifted(nearer, -24) : nearer;
    }
    return cost;
}

/* Walk along an axis from one end. Past the class's median, every step moves away from more of
 * its points than it nears, and that excess is added to the cost of each point on the way. */
static void add_excess(dmvad_cloud_t *cloud, int axis, int step, const int sizes[2]) {
    int surplus[2] = {-sizes[0], -sizes[1]};
    real_t last[2] = {0, 0};
    wide_t excess[2] = {0, 0};
    int rank = step > 0 ? 0 : cloud->count - 1;
    for (int left = cloud->count; left > 0; left--, rank += step) {
        int32_t i = cloud->order[axis][rank];
        bool class = cloud->speech[i];
        real_t value = cloud->points[i].at[axis];
        if (surplus[class] > 0) {
            excess[class] += product(absolute(value - last[class]), from_count(surplus[class]));
            cloud->costs[i] += excess[class];
        }
        last[class] = value;
        surplus[class] += 2;
    }
}

/* Manhattan distance is a sum over the axes, and so is a point's total distance to its class. */
static void find_medoids(dmvad_cloud_t *cloud, centres_t *centres) {
    int sizes[2] = {0, 0}, best[2] = {-1, -1};
    for (int i = 0; i < cloud->count; i++) {
        sizes[cloud->speech[i]]++;
        cloud->costs[i] = 0;
    }
    for (int axis = 0; axis < FEATURES; axis++) {
        add_excess(cloud, axis, 1, sizes);
        add_excess(cloud, axis, -1, sizes);
    }
    for (int i = 0; i < cloud->count; i++) {
        int *medoid = &best[cloud->speech[i]];
        if (*medoid < 0 || cloud->costs[i] < cloud->costs[*medoid])
            *medoid = i;
    }
    if (sizes[0])
        centres->pause = cloud->points[best[0]];
    if (sizes[1])
        centres->speech = cloud->points[best[1]];
}

static void find_middle(dmvad_cloud_t *cloud, bool speech, bool median, point_t *centre) {
    for (int axis = 0; axis < FEATURES; axis++) {
        int count = dmvad_cloud_select(cloud, speech, axis);
        if (count)
            centre->at[axis] =
                median ? cloud->values[count / 2]
                       : dmvad_ratio(dmvad_row_total(cloud->values, from_count(1), count),
                                     widen(from_count(count)));
    }
}

/* A class with no points keeps its centre. */
static void move_centres(dmvad_cloud_t *cloud, dmvad_clustering_t clustering, centres_t *centres) {
    if (clustering == DMVAD_KMEDOIDS) {
        find_medoids(cloud, centres);
    } else {
        find_middle(cloud, false, clustering == DMVAD_KMEDIANS, &centres->pause);
        find_middle(cloud, true, clustering == DMVAD_KMEDIANS, &centres->speech);
    }
    if (centres->speech.at[FEATURE_MEAN] < centres->pause.at[FEATURE_MEAN]) {
        point_t louder = centres->pause;
        centres->pause = centres->speech;
        centres->speech = louder;
    }
}

/* Pause starts at the lower quartile. Speech starts where half of the energy over that lies above,
 * which finds a talker who seldom speaks, but below the top 2%, which may be a slammed door. */
static void first_guess(const dmvad_cloud_t *cloud, centres_t *centres) {
    int low = cloud->count / 4, high = cloud->count - 1;
    real_t quiet = ranked(cloud, FEATURE_MEAN, low);
    wide_t balance = 0;
    for (int rank = low; rank <= high; rank++)
        balance += product(ranked(cloud, FEATURE_MEAN, rank) - quiet, from_count(1));
    for (; high > low; high--) {
        balance -= product(ranked(cloud, FEATURE_MEAN, high) - quiet, from_count(2));
        if (balance <= 0 && high < cloud->count - cloud->count / 50)
            break;
    }
    centres->pause = cloud->points[cloud->order[FEATURE_MEAN][low]];
    centres->speech = cloud->points[cloud->order[FEATURE_MEAN][high]];
}

static bool same_point(const point_t *a, const point_t *b) {
    return a->at[0] == b->at[0] && a->at[1] == b->at[1] && a->at[2] == b->at[2];
}

void dmvad_cluster(dmvad_cloud_t *cloud, dmvad_clustering_t clustering, centres_t *centres) {
    first_guess(cloud, centres);
    for (int i = 0; i < MAX_ITERATIONS; i++) {
        centres_t before = *centres;
        dmvad_cluster_assign(cloud, clustering, centres);
        move_centres(cloud, clustering, centres);
        if (same_point(&before.pause, &centres->pause) &&
            same_point(&before.speech, &centres->speech))
            break;
    }
}

void dmvad_cluster_again(dmvad_cloud_t *cloud, centres_t *centres) {
    /* Centres that settled in noise would never leave it, so a fresh guess competes with them. */
    centres_t guess;
    first_guess(cloud, &guess);
    wide_t guess_cost = dmvad_cluster_assign(cloud, DMVAD_KMEDOIDS, &guess);
    if (guess_cost < dmvad_cluster_assign(cloud, DMVAD_KMEDOIDS, centres)) {
        *centres = guess;
        dmvad_cluster_assign(cloud, DMVAD_KMEDOIDS, centres);
    }
    move_centres(cloud, DMVAD_KMEDOIDS, centres);
}
