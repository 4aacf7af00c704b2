/* A set of feature points that is kept sorted along each axis. With that order at hand a median,
 * a MAD and even an exact medoid each take one pass, instead of a sort or all pairs. */
#ifndef DMVAD_UNMIX_CLOUD_H
#define DMVAD_UNMIX_CLOUD_H

#include "dsp/arena.h"
#include "unmix/features.h"

#define CLOUD_MAX_POINTS (1 << 24)

typedef struct {
    int count;
    point_t *points;
    int32_t *order[FEATURES]; /* indices of the points, rising along each axis */
    bool *speech;             /* each point's class */
    real_t *values;           /* what `dmvad_cloud_select` gives */
    wide_t *costs;            /* room for the search for a medoid */
} dmvad_cloud_t;

#define dmvad_cloud_place DMVAD_ARITH(dmvad_cloud_place)
#define dmvad_cloud_fill DMVAD_ARITH(dmvad_cloud_fill)
#define dmvad_cloud_put DMVAD_ARITH(dmvad_cloud_put)
#define dmvad_cloud_select DMVAD_ARITH(dmvad_cloud_select)

void dmvad_cloud_place(dmvad_cloud_t *cloud, dmvad_arena_t *arena, int capacity);
/* Replace all points, in O(n log n). */
void dmvad_cloud_fill(dmvad_cloud_t *cloud, const point_t *points, int count);
/* Replace one point, or add one if `index` is the count, in O(n). */
void dmvad_cloud_put(dmvad_cloud_t *cloud, int index, const point_t *point);
/* Copy one class's values along an axis to `cloud->values`, rising. Returns how many. */
int dmvad_cloud_select(dmvad_cloud_t *cloud, bool speech, int axis);

/* The value with this rank along an axis. */
static inline real_t ranked(const dmvad_cloud_t *cloud, int axis, int rank) {
    return cloud->points[cloud->order[axis][rank]].at[axis];
}

#endif
