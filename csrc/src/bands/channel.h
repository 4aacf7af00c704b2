/* A channel: one node's band levels over time, with their noise floor, echo and onsets. */
#ifndef DMVAD_BANDS_CHANNEL_H
#define DMVAD_BANDS_CHANNEL_H

#include "bands/ear.h"
#include "bands/floor.h"

#define DMVAD_CHANNEL_HISTORY 8 /* frames; a power of two */

/* All zeros is a channel that has heard nothing. */
typedef struct {
    int16_t level[DMVAD_BANDS];
    int16_t over_noise[DMVAD_BANDS];
    int16_t over_echo[DMVAD_BANDS];
    int16_t noise[DMVAD_BANDS]; /* tracked */
    int16_t mean_noise;         /* over the bands, as a level */

    /* An onset is mostly direct sound, so it is where a source's place shows. A bit per band. */
    uint16_t onsets[DMVAD_CHANNEL_HISTORY];
    uint8_t history[DMVAD_CHANNEL_HISTORY][DMVAD_BANDS];
    uint8_t newest;
    uint8_t heard; /* bit i: the frame i back was really heard */
    uint8_t age;   /* frames since the noise floor started; saturates */
    uint8_t gain_changes;
    uint16_t silent_frames; /* since the last sound or guess; saturates */
    uint16_t alert_frames;  /* for which it still counts as hearing the room */
    dmvad_floor_t floor;
} dmvad_channel_t;

/* Take the next frame. Only the shared part of `sound` is read. */
void dmvad_channel_push(dmvad_channel_t *channel, const dmvad_sound_t *sound);

/* Stand in for a lost frame, as if the channel had moved in step with `guide`, which is one frame
 * ahead. After a few in a row the channel counts as silent. */
void dmvad_channel_guess(dmvad_channel_t *channel, const dmvad_channel_t *guide);

/* Lift a noise floor that a fade-out or a short last frame has dragged down. It climbs slowly. */
void dmvad_channel_recover(dmvad_channel_t *channel);

static inline bool dmvad_channel_is_live(const dmvad_channel_t *channel) {
    return channel && channel->age && !channel->silent_frames;
}

static inline bool dmvad_channel_heard(const dmvad_channel_t *channel, int back) {
    return channel && (channel->heard >> back & 1);
}

static inline int dmvad_channel_row(const dmvad_channel_t *channel, int back) {
    return (channel->newest - back) & (DMVAD_CHANNEL_HISTORY - 1);
}

#endif
