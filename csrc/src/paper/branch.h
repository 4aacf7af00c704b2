/* One bin of a branch of the tree: its principal channels, and each node's part in them.
 *
 * It starts from this node's microphones and takes in one child at a time, each by a DACMEE update,
 * so that time and memory do not depend on the number of children. The rows of the eigenvectors
 * are sent too, which saves the sweep back down. At the root they are the network's. Only the
 * loudest PAPER_NODES keep theirs.
 */
#ifndef DMVAD_PAPER_BRANCH_H
#define DMVAD_PAPER_BRANCH_H

#include "locate/dacmee.h"
#include "paper/sizes.h"

#define BRANCH_MAX_BYTES                                                                           \
    (5 + 4 * PAPER_COMPONENTS * PAPER_SNAPSHOTS + PAPER_NODES * (2 + 4 * PAPER_COMPONENTS))

#define WIRE_BITS 14 /* numbers travel as Q14, so the updates need be no finer */

static inline int16_t wire_number(real_t x) {
    return dmvad_saturate16(integer_of(x, WIRE_BITS));
}

typedef struct {
    dacmee_t dacmee; /* `sent` has the channels, and `eigen` their powers */
    matrix_t rows;   /* per node, the mean of its microphones' rows; unused columns are 0 */
    uint16_t ids[2 * PAPER_NODES];
    real_t powers[2 * PAPER_NODES]; /* what the channels hold of each node */
    bool speech;                    /* some node has heard it lately */

    int old_nodes, old_channels; /* from before the update that is under way */
    int updated;                 /* rows that are already in the update's channels */
} branch_t;

#define dmvad_branch_place DMVAD_ARITH(dmvad_branch_place)
#define dmvad_branch_start DMVAD_ARITH(dmvad_branch_start)
#define dmvad_branch_take DMVAD_ARITH(dmvad_branch_take)
#define dmvad_branch_run DMVAD_ARITH(dmvad_branch_run)
#define dmvad_branch_write DMVAD_ARITH(dmvad_branch_write)

void dmvad_branch_place(branch_t *branch, dmvad_arena_t *arena);

/* Each of these two starts an update. Run it to its end before the next `take`, or a `write`.
 * `take` ignores bytes that `write` cannot have written. */
void dmvad_branch_start(branch_t *branch, const matrix_t *observations, uint16_t id, bool speech);
void dmvad_branch_take(branch_t *branch, const uint8_t *bytes, size_t length);

bool dmvad_branch_run(branch_t *branch, int32_t *budget);

/* Returns the length, at most BRANCH_MAX_BYTES. */
size_t dmvad_branch_write(const branch_t *branch, uint8_t *bytes);

#endif
