/* What one node observes for locating: a few bins of long frames, folded into a fixed size.
 *
 * A talker is one eigenvector only if a frame is much longer than the delays between nodes. Hann
 * frames at half overlap sum to a constant, so weighted sums of their even bins are those of a
 * triangular frame of 512 ms, every 256 ms. Snapshot j is added to column j modulo `columns`, with
 * a sign that depends on j alone. All nodes fold alike and the sum is linear, so the columns have
 * the covariance of the snapshots, however long the recording.
 */
#ifndef DMVAD_LOCATE_SNAPSHOTS_H
#define DMVAD_LOCATE_SNAPSHOTS_H

#include "locate/matrix.h"
#include "locate/onsets.h"

#define SNAPSHOT_FRAMES 8    /* hops from one snapshot to the next */
#define SNAPSHOT_MAX_BINS 32 /* 62.5 Hz apart, from 187.5 Hz up */

typedef struct {
    int microphones, bins, columns;
    wide_t *sums; /* bins * microphones * columns * 2; years of full scale do not overflow them */
    int16_t *half_frames;
    complex_t *twiddles; /* one period in half a hop */
    real_t *window;      /* the rising half of a Hann window */
    uint8_t shift; /* of the frames by all slips so far; every bin's phase repeats after 256 */
    int slip;
    onsets_t onsets;
} snapshots_t;

#define dmvad_snapshots_place DMVAD_ARITH(dmvad_snapshots_place)
#define dmvad_snapshots_clear DMVAD_ARITH(dmvad_snapshots_clear)
#define dmvad_snapshots_push DMVAD_ARITH(dmvad_snapshots_push)
#define dmvad_snapshots_read DMVAD_ARITH(dmvad_snapshots_read)
#define dmvad_snapshots_fade DMVAD_ARITH(dmvad_snapshots_fade)

void dmvad_snapshots_place(snapshots_t *snapshots, dmvad_arena_t *arena, int microphones, int bins,
                           int columns);
void dmvad_snapshots_clear(snapshots_t *snapshots);

/* Take DMVAD_HOP interleaved samples of each microphone. `frame` is on the network's clock. */
void dmvad_snapshots_push(snapshots_t *snapshots, uint32_t frame, const int16_t *pcm);

/* Call between two pushes if the second repeats the last `samples` of the first, or if negative
 * comes that much later; at most half a hop. The phases then stay on the node's own sample clock.
 */
static inline void dmvad_snapshots_slip(snapshots_t *snapshots, int samples) {
    snapshots->slip = samples;
}

/* Write a bin's microphones * columns matrix to `out->at`, and describe it in `out`. */
void dmvad_snapshots_read(const snapshots_t *snapshots, int bin, matrix_t *out);

/* Keep so many quarters of the amplitude of everything heard so far. */
void dmvad_snapshots_fade(snapshots_t *snapshots, int quarters);

#endif
