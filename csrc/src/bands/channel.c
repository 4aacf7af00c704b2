#include "bands/channel.h"

#include "bands/lanes.h"

#define ECHO_DECAY DB(4) /* per frame: a reverberation time of half a second */
#define ONSET_OVER_ECHO DB(3)
#define ONSET_OVER_NOISE DB(9)
#define NOISE_RISE 5 /* tracked units per frame: 1.2 dB a second */
#define SUNK TRACKED_DB(3)
#define DROWNED                                                                                    \
    TRACKED_DB(12) /* by a moment of near silence, from which it would climb for long              \
                    */
#define SETTLING_FRAMES 8
#define ALERT_BANDS 4 /* with an onset at once, which a dead microphone's hiss never has */
#define ALERT_FRAMES 256
#define GUESSED_FRAMES 0x0f /* as a mask of `heard` */

static const uint16_t BAND_BITS[DMVAD_BANDS] = {1,   2,   4,    8,    16,   32,   64,    128,
                                                256, 512, 1024, 2048, 4096, 8192, 16384, 32768};

static void advance(dmvad_channel_t *channel, const int16_t *level, bool heard) {
    /* The floor falls quickly and climbs slowly, so it rests in the pauses between words. */
    int fall_shift = channel->age < SETTLING_FRAMES ? 1 : 3;
    int32_t noise_sum = 0;
    uint16_t onsets = 0;
    int row = channel->newest = (uint8_t)dmvad_channel_row(channel, -1);
    FOR_LANES(b, DMVAD_BANDS) {
        lanes_t now = lanes_load(level + b), last = lanes_load(channel->level + b);
        lanes_t last_echo = lanes_sub(last, lanes_load(channel->over_echo + b));
        lanes_t echo = lanes_max(last, lanes_sub(last_echo, lanes_all(ECHO_DECAY)));
        lanes_t noise = lanes_load(channel->noise + b);
        lanes_t gap = lanes_sub(lanes_times(now, 1 << TRACKED), noise);
        noise =
            lanes_add(noise, lanes_min(lanes_shift_down(gap, fall_shift), lanes_all(NOISE_RISE)));
        lanes_t over_noise = lanes_sub(now, lanes_shift_down(noise, TRACKED));
        lanes_t over_echo = lanes_sub(now, echo);
        lanes_store(channel->noise + b, noise);
        lanes_store(channel->level + b, now);
        lanes_store(channel->over_noise + b, over_noise);
        lanes_store(channel->over_echo + b, over_echo);
        noise_sum = lanes_dot(noise, lanes_all(1), noise_sum);

        lanes_t margin = lanes_min(lanes_sub(over_echo, lanes_all(ONSET_OVER_ECHO)),
                                   lanes_sub(over_noise, lanes_all(ONSET_OVER_NOISE)));
        for (int lane = 0; lane < LANES; lane++) {
            channel->history[row][b + lane] = (uint8_t)lanes_get(now, lane);
            onsets |= (uint16_t)(BAND_BITS[b + lane] & ~(lanes_get(margin, lane) >> 15));
        }
    }
    channel->onsets[row] = heard ? onsets : 0;
    channel->heard = (uint8_t)(channel->heard << 1 | heard);
    if (dmvad_count_bits(channel->onsets[row]) >= ALERT_BANDS)
        channel->alert_frames = ALERT_FRAMES;
    else if (channel->alert_frames)
        channel->alert_frames--;
    channel->mean_noise = (int16_t)(noise_sum / DMVAD_BANDS >> TRACKED);
    channel->age = (uint8_t)dmvad_min(channel->age + 1, UINT8_MAX);
    channel->silent_frames = 0;
}

static void fall_silent(dmvad_channel_t *channel) {
    channel->newest = (uint8_t)dmvad_channel_row(channel, -1);
    channel->onsets[channel->newest] = 0;
    channel->heard = (uint8_t)(channel->heard << 1);
    channel->silent_frames = (uint16_t)dmvad_min(channel->silent_frames + 1, UINT16_MAX);
    FOR_BANDS (b) {
        channel->level[b] = channel->noise[b] >> TRACKED;
        channel->over_noise[b] = channel->over_echo[b] = 0;
    }
}

/* Lift the noise if it lies at least `depth` under `floor`. If that is too far, it soon falls. */
static void lift_noise(dmvad_channel_t *channel, int floor, int depth) {
    int sum = 0;
    for (int b = DMVAD_BANDS - DMVAD_FLOOR_BANDS; b < DMVAD_BANDS; b++)
        sum += channel->noise[b];
    int sunk = floor - sum / DMVAD_FLOOR_BANDS;
    if (sunk < depth)
        return;
    FOR_BANDS (b)
        channel->noise[b] =
            (int16_t)dmvad_min(channel->noise[b] + sunk + SUNK, UINT8_MAX << TRACKED);
}

void dmvad_channel_push(dmvad_channel_t *channel, const dmvad_sound_t *sound) {
    if (!sound->bands[0]) {
        fall_silent(channel);
        return;
    }
    int16_t level[DMVAD_BANDS];
    FOR_BANDS (b)
        level[b] = sound->bands[b];
    if (!channel->age || channel->gain_changes != sound->gain_changes) {
        channel->gain_changes = sound->gain_changes;
        channel->age = 0;
        dmvad_floor_restart(&channel->floor);
        FOR_BANDS (b) {
            channel->level[b] = level[b];
            channel->noise[b] = (int16_t)(level[b] << TRACKED);
            channel->over_echo[b] = 0;
        }
    }
    if (dmvad_floor_push(&channel->floor, sound->bands))
        lift_noise(channel, channel->floor.usual + dmvad_min(channel->floor.rise, 0), DROWNED);
    advance(channel, level, true);
}

void dmvad_channel_guess(dmvad_channel_t *channel, const dmvad_channel_t *guide) {
    if (!(channel->heard & GUESSED_FRAMES)) {
        fall_silent(channel);
        return;
    }
    bool guided = (guide->heard & 3) == 3;
    const uint8_t *before = guide->history[dmvad_channel_row(guide, 1)];
    int16_t level[DMVAD_BANDS];
    FOR_BANDS (b) {
        int moved = channel->level[b] + (guided ? guide->level[b] - before[b] : 0);
        level[b] = (int16_t)dmvad_clamp(moved, channel->noise[b] >> TRACKED, 255);
    }
    advance(channel, level, false);
}

void dmvad_channel_recover(dmvad_channel_t *channel) {
    lift_noise(channel, channel->floor.usual, SUNK);
}
