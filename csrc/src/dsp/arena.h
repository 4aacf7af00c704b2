/* Divides a block of the caller's memory into arrays. With no base it only measures, so one
 * `_place` function gives both the size of a state and its layout. */
#ifndef DMVAD_DSP_ARENA_H
#define DMVAD_DSP_ARENA_H

#include "dmvad/common.h"

typedef struct {
    uint8_t *base; /* aligned to 8 bytes, or NULL */
    size_t used;
} dmvad_arena_t;

static inline void *dmvad_arena_take(dmvad_arena_t *arena, int count, size_t size) {
    void *start = arena->base ? arena->base + arena->used : NULL;
    arena->used += ((size_t)count * size + 7) & ~(size_t)7;
    return start;
}

/* `other` is a copy of `arena`, and the two have since given the same memory to different users. */
static inline void dmvad_arena_join(dmvad_arena_t *arena, const dmvad_arena_t *other) {
    arena->used = other->used > arena->used ? other->used : arena->used;
}

#endif
