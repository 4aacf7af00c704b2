#include "unmix/cloud.h"

void dmvad_cloud_place(dmvad_cloud_t *cloud, dmvad_arena_t *arena, int capacity) {
    cloud->count = 0;
    cloud->points = dmvad_arena_take(arena, capacity, sizeof(point_t));
    for (int axis = 0; axis < FEATURES; axis++)
        cloud->order[axis] = dmvad_arena_take(arena, capacity, sizeof(int32_t));
    cloud->speech = dmvad_arena_take(arena, capacity, sizeof(bool));
    cloud->values = dmvad_arena_take(arena, capacity, sizeof(real_t));
    cloud->costs = dmvad_arena_take(arena, capacity, sizeof(wide_t));
}

/* Put `index` into a max-heap, at the empty position `hole` or below it. */
static void sift_down(dmvad_cloud_t *cloud, int axis, int32_t index, int hole, int size) {
    int32_t *heap = cloud->order[axis];
    for (int child; (child = 2 * hole + 1) < size; hole = child) {
        if (child + 1 < size && ranked(cloud, axis, child + 1) > ranked(cloud, axis, child))
            child++;
        if (ranked(cloud, axis, child) <= cloud->points[index].at[axis])
            break;
        heap[hole] = heap[child];
    }
    heap[hole] = index;
}

void dmvad_cloud_fill(dmvad_cloud_t *cloud, const point_t *points, int count) {
    cloud->count = count;
    for (int i = 0; i < count; i++)
        cloud->points[i] = points[i];
    for (int axis = 0; axis < FEATURES; axis++) {
        int32_t *heap = cloud->order[axis];
        for (int i = count - 1; i >= 0; i--)
            sift_down(cloud, axis, i, i, count);
        for (int size = count - 1; size > 0; size--) {
            int32_t last = heap[size];
            heap[size] = heap[0];
            sift_down(cloud, axis, last, 0, size);
        }
    }
}

void dmvad_cloud_put(dmvad_cloud_t *cloud, int index, const point_t *point) {
    int known = cloud->count;
    cloud->count = dmvad_max(known, index + 1);
    cloud->points[index] = *point;
    for (int axis = 0; axis < FEATURES; axis++) {
        int32_t *order = cloud->order[axis];
        int rank = 0;
        while (rank < known && order[rank] != index)
            rank++;
        for (; rank > 0 && ranked(cloud, axis, rank - 1) > point->at[axis]; rank--)
            order[rank] = order[rank - 1];
        for (; rank + 1 < known && ranked(cloud, axis, rank + 1) < point->at[axis]; rank++)
            order[rank] = order[rank + 1];
        order[rank] = index;
    }
}

int dmvad_cloud_select(dmvad_cloud_t *cloud, bool speech, int axis) {
    int count = 0;
    for (int rank = 0, all = cloud->count; rank < all; rank++)
        if (cloud->speech[cloud->order[axis][rank]] == speech)
            cloud->values[count++] = ranked(cloud, axis, rank);
    return count;
}
