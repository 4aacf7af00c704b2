/* Signatures: where a sound comes from, told by how much louder it is here than at each
 * neighbour. Gains and microphone responses are part of a signature, so they need no correcting. */
#ifndef DMVAD_BANDS_SIGNATURE_H
#define DMVAD_BANDS_SIGNATURE_H

#include "bands/channel.h"

#define DMVAD_VIEW 8 /* the neighbours that a node compares itself with */
#define FOR_VIEW(v) for (int v = 0; v < DMVAD_VIEW; v++)

/* The channels that a node has in this frame. A neighbour's may be NULL. */
typedef struct {
    const dmvad_channel_t *own, *neighbours[DMVAD_VIEW];
} dmvad_view_t;

/* A running estimate for each band, in tracked units. All zeros is an empty one. */
typedef struct {
    int16_t bands[DMVAD_BANDS];
    int16_t mean;
    uint16_t cells; /* how many it has seen; saturates */
} dmvad_profile_t;

#define DMVAD_PROFILE_RANGE (255 << TRACKED)
#define DMVAD_PROFILE_USABLE 12 /* cells */

static inline bool dmvad_profile_is_usable(const dmvad_profile_t *profile) {
    return profile->cells >= DMVAD_PROFILE_USABLE;
}

typedef struct {
    dmvad_profile_t level;                 /* of the source's onsets here */
    dmvad_profile_t advantage[DMVAD_VIEW]; /* that level less each neighbour's */
} dmvad_signature_t;

#define DMVAD_SIGNATURE_MATURE 48 /* cells */

static inline bool dmvad_signature_is_mature(const dmvad_signature_t *signature) {
    return signature->level.cells >= DMVAD_SIGNATURE_MATURE;
}

/* The two ends of what a node ever hears, learned with no decisions at all. */
typedef struct {
    dmvad_signature_t nearest;        /* whatever favours this node most */
    dmvad_profile_t leak[DMVAD_VIEW]; /* the advantage of whatever favours that neighbour most */
} dmvad_surroundings_t;

/* Learn from the current frame. */
void dmvad_surroundings_learn(dmvad_surroundings_t *surroundings, const dmvad_view_t *view);

/* Learn from the bands `cells` of the frame `back` frames ago, in which the source was heard. */
void dmvad_signature_learn(dmvad_signature_t *signature, const dmvad_view_t *view, int back,
                           unsigned cells);

/* How far the source's onsets stand above this node's noise, as a level. */
int dmvad_signature_clarity(const dmvad_signature_t *signature, const dmvad_channel_t *own);

/* Are both mature, and their advantages less than `within` apart, in tracked units? */
bool dmvad_signature_is_near(const dmvad_signature_t *a, const dmvad_signature_t *b, int within);

/* By how much more `a` favours this node than `b` does, in tracked units. */
int dmvad_signature_lead(const dmvad_signature_t *a, const dmvad_signature_t *b);

#endif
