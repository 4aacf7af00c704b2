/* The printed form's sequential VAD, on this node and the cluster's nodes in range.
 *
 * Every node of a cluster runs it, so that any of them can take over at once. When the channels
 * change, a second instance catches up on the new ones while the first goes on deciding.
 */
#ifndef DMVAD_PAPER_PRINTED_VAD_H
#define DMVAD_PAPER_PRINTED_VAD_H

#include "node/method.h"
#include "paper/mnica_vad.h"
#include "paper/plan.h"

typedef struct {
    mnica_vad_t vad;
    uint32_t slots; /* a bit for each neighbour that it follows */
} instance_t;

typedef struct {
    dmvad_decision_t decision; /* for the frame before the last; a pause unless `ready` */
    bool ready;

    history_t *histories; /* for each neighbour slot, and then this node's */
    instance_t instances[2], *active, *pending;
    int slots;
    int outdated; /* frames for which the plan has asked for other channels */
} printed_vad_t;

#define dmvad_printed_vad_place DMVAD_ARITH(dmvad_printed_vad_place)
#define dmvad_printed_vad_clear DMVAD_ARITH(dmvad_printed_vad_clear)
#define dmvad_printed_vad_listen DMVAD_ARITH(dmvad_printed_vad_listen)
#define dmvad_printed_vad_run DMVAD_ARITH(dmvad_printed_vad_run)
#define dmvad_printed_vad_prepare DMVAD_ARITH(dmvad_printed_vad_prepare)

void dmvad_printed_vad_place(printed_vad_t *printed, dmvad_arena_t *arena, int slots,
                             const dmvad_paper_options_t *options);
void dmvad_printed_vad_clear(printed_vad_t *printed);

/* Record this node's level, and write its share. Returns the share's length. */
size_t dmvad_printed_vad_listen(printed_vad_t *printed, uint32_t frame, uint16_t level,
                                uint8_t *share);

/* Call once a frame, with this node's cluster or NULL. Out of budget, the last decision holds. */
void dmvad_printed_vad_run(printed_vad_t *printed, const dmvad_context_t *context,
                           const cluster_t *cluster, bool hosting, int32_t *budget);

/* Spend what is left of a frame's budget on the instance that is catching up. */
void dmvad_printed_vad_prepare(printed_vad_t *printed, uint32_t frame, int32_t *budget);

#endif
