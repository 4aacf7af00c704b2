/* The same-talker score: the log odds that a track is the double of another talker on the roster.
 *
 * It is a layer of 16 rectified units and their weighted sum, fitted by `python -m training`. The
 * weights' signs make it rise with shared speech, and fall with lone speech and with distance.
 */
#ifndef DMVAD_BANDS_SAME_TALKER_H
#define DMVAD_BANDS_SAME_TALKER_H

#include "bands/model/model.h"

#define DMVAD_REVIEW_PERIOD 8 /* frames */

/* How two talkers' decisions compare. All zeros is empty. The counts fade over some minutes of
 * speech. */
typedef struct {
    uint32_t label;                                 /* the other talker's */
    uint16_t both, only_mine, only_theirs, neither; /* frames */
    uint8_t shared_edges, lone_edges; /* my starts and ends, with and without one of theirs */
    uint8_t relays;                   /* those at which they end, or start */
} dmvad_coactivity_t;

/* Count the DMVAD_REVIEW_PERIOD frames from bit 2 up of two histories of decisions. */
void dmvad_coactivity_count(dmvad_coactivity_t *counts, uint32_t mine, uint32_t theirs,
                            uint32_t known);

typedef struct {
    const dmvad_coactivity_t *counts;
    int my_quality, their_quality;
    int my_nearness, their_nearness; /* to this node, in 255ths */
    int distance;                    /* between the signatures, as a level; negative if unknown */
    int angle;                       /* between the directions, in 32nds of a radian; likewise */
    int my_frames, their_frames;     /* of speech that this node has learned from */
    int mismatch, voice_distance;    /* of the signatures' bands and voices; negative if unknown */
    int voice_weight;                /* the lesser */
    int view_size;                   /* this node's neighbours */
    bool same_host;
    bool neighbour; /* whether their host is this node or in its view */
} dmvad_comparison_t;

/* In Q8, and each from 0 to about 10. Counts are logarithms. */
enum {
    DMVAD_BOTH,
    DMVAD_ONLY_MINE,
    DMVAD_ONLY_THEIRS,
    DMVAD_SHARED_EDGES,
    DMVAD_LONE_EDGES,
    DMVAD_OVERLAP, /* both over either, squared, times the logarithm of both */
    DMVAD_MY_QUALITY,
    DMVAD_THEIR_QUALITY,
    DMVAD_MY_NEARNESS,
    DMVAD_THEIR_NEARNESS,
    DMVAD_MY_FRAMES,
    DMVAD_THEIR_FRAMES,
    DMVAD_IS_NEIGHBOUR,
    DMVAD_IS_PLACED,
    DMVAD_DISTANCE,
    DMVAD_ANGLE,
    DMVAD_MISMATCH,
    DMVAD_VOICE_DISTANCE,
    DMVAD_VOICES_WEIGHT,
    DMVAD_IS_SAME_HOST,
    DMVAD_RELAYS,
    DMVAD_CORRELATION, /* `contained` less `chance`, times the logarithm of my frames */
    DMVAD_CHANCE,      /* the share of my silence in which they speak */
    DMVAD_CONTAINED,   /* and that of my speech */
    DMVAD_VIEW_SIZE,   /* a few radio links leave more out of view than a choice of eight does */
    DMVAD_USED_TERMS
};

void dmvad_same_talker_terms(const dmvad_comparison_t *comparison,
                             int16_t terms[DMVAD_SAME_TALKER_TERMS]);

/* In Q8. */
int dmvad_same_talker_score(const dmvad_model_t *model, const dmvad_comparison_t *comparison);

#endif
