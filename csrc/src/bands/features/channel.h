/* A channel: one node's band levels over time, with their noise floor, echo, peak and onsets. */
#ifndef DMVAD_BANDS_CHANNEL_H
#define DMVAD_BANDS_CHANNEL_H

#include "bands/units.h"

#define DMVAD_CHANNEL_HISTORY 16 /* frames */
#define DMVAD_MINIMUM_BLOCKS 6
#define DMVAD_MUTED_FRAMES 32
#define DMVAD_UNGATED_FRAMES 320 /* of sound, in which a gate would most likely have shut */
#define DMVAD_MAX_LAG 2          /* frames by which two nodes may be out of step */

/* One frame of a channel. */
typedef struct {
    int16_t level[DMVAD_BANDS];
    int16_t over_noise[DMVAD_BANDS], over_echo[DMVAD_BANDS], over_peak[DMVAD_BANDS];
    uint16_t decays;      /* the bands that die away, and are still over the noise */
    uint16_t onset_bands; /* how many have an onset */
} dmvad_bands_t;

/* All zeros is a channel that has heard nothing. */
typedef struct {
    dmvad_bands_t frames[DMVAD_MAX_LAG + 1];
    int16_t noise[DMVAD_BANDS], peak[DMVAD_BANDS]; /* tracked */
    int16_t mean_noise, mean_peak;                 /* over the bands, as levels */
    int16_t usual_noise;                           /* a slow mean of `mean_noise`; tracked */

    /* The most of three frames running, which nodes that are a little out of step agree on. */
    int16_t held[DMVAD_CHANNEL_HISTORY][DMVAD_BANDS];
    /* An onset is mostly direct sound, so it is where a source's place shows. A bit per band. */
    uint16_t onsets[DMVAD_CHANNEL_HISTORY];
    int16_t minima[DMVAD_MINIMUM_BLOCKS][DMVAD_BANDS]; /* of half a second each, newest first */

    uint16_t heard;      /* bit i: the frame i back was neither lost nor digitally silent */
    uint16_t age;        /* frames with sound; saturates, as do the next two */
    uint16_t unbroken;   /* frames since digital silence */
    uint16_t uneventful; /* frames since a broad onset */
    uint8_t newest, newest_frame; /* in the history, and in `frames` */
    uint8_t block_frames;
    uint8_t silent; /* frames of digital silence running; saturates */
    bool gated;     /* it has been digitally silent */
    bool reopened;  /* sound has come back after that, as through a gate */
} dmvad_channel_t;

/* Take the next frame's bands, as in a dmvad_sound_t. */
void dmvad_channel_push(dmvad_channel_t *channel, const uint8_t *bands);

/* Stand in for a lost frame, as if the channel had moved in step with `guide`, which is one frame
 * ahead. After a few in a row the channel counts as silent. */
void dmvad_channel_guess(dmvad_channel_t *channel, const dmvad_channel_t *guide);

static inline bool dmvad_channel_is_live(const dmvad_channel_t *channel) {
    return channel && channel->unbroken;
}

/* A second of digital silence is taken for a mute, unless the node may have a gate. */
static inline bool dmvad_channel_is_muted(const dmvad_channel_t *channel) {
    return channel->silent >= DMVAD_MUTED_FRAMES && channel->age >= DMVAD_UNGATED_FRAMES &&
           !channel->reopened;
}

/* Up to DMVAD_MAX_LAG frames back. */
static inline const dmvad_bands_t *dmvad_channel_at(const dmvad_channel_t *channel, int back) {
    int index = channel->newest_frame - back;
    return &channel->frames[index < 0 ? index + DMVAD_MAX_LAG + 1 : index];
}

static inline int dmvad_channel_row(const dmvad_channel_t *channel, int back) {
    return (channel->newest - back) & (DMVAD_CHANNEL_HISTORY - 1);
}

static inline unsigned dmvad_channel_onsets(const dmvad_channel_t *channel, int back) {
    return channel->onsets[dmvad_channel_row(channel, back)];
}

/* The held levels whose middle frame is `back` frames ago, or NULL if they were not heard. */
static inline const int16_t *dmvad_channel_held(const dmvad_channel_t *channel, int back) {
    bool heard = channel && (channel->heard >> (back - 1) & 3) == 3;
    return heard ? channel->held[dmvad_channel_row(channel, back - 1)] : NULL;
}

#endif
