#include "bands/features/channel.h"

#include "bands/lanes.h"

#define ECHO_DECAY DB(4) /* per frame: a reverberation time of half a second */
#define ONSET_OVER_ECHO DB(3)
#define ONSET_OVER_NOISE DB(9)
#define DECAY_UNDER_ECHO DB(1)
#define DECAY_OVER_NOISE DB(6)
#define BROAD_ONSET 4 /* bands at once, which hiss never has */

/* In tracked units per frame. */
#define NOISE_RISE 5             /* 1.2 dB a second */
#define NOISE_FALL TRACKED_DB(1) /* at most, so that a dropout does not drag it far */
#define PEAK_FALL 3              /* 0.7 dB a second */
#define FIRST_PEAK DB(15)        /* over the first frame */
#define SETTLING_FRAMES 16       /* in which the floor falls freely */
#define BLOCK_FRAMES 16
#define GATE_FRAMES 4       /* of digital silence; less is a dropout */
#define GUESSED_FRAMES 0x0f /* as a mask of `heard` */

static uint16_t count_up(uint16_t count) {
    return (uint16_t)(count + (count < UINT16_MAX));
}

static void begin(dmvad_channel_t *channel, const uint8_t *level) {
    /* After a long digital silence the first sound has most likely opened a gate. */
    int margin = channel->uneventful > SETTLING_FRAMES ? FIRST_PEAK : 0;
    dmvad_bands_t *before = &channel->frames[channel->newest_frame];
    FOR_BANDS (b) {
        before->level[b] = (int16_t)dmvad_max(level[b] - margin, 0);
        before->over_echo[b] = 0;
        channel->noise[b] = (int16_t)(before->level[b] << TRACKED);
        channel->peak[b] = (int16_t)(dmvad_min(level[b] + FIRST_PEAK, UINT8_MAX) << TRACKED);
        for (int block = 0; block < DMVAD_MINIMUM_BLOCKS; block++)
            channel->minima[block][b] = UINT8_MAX;
    }
}

/* A floor that lies under all of the last three seconds has missed a fan or a turned gain. */
static void end_block(dmvad_channel_t *channel) {
    FOR_LANES(b, DMVAD_BANDS) {
        lanes_t least = lanes_load(channel->minima[0] + b);
        DMVAD_UNROLL
        for (int block = DMVAD_MINIMUM_BLOCKS - 1; block > 0; block--) {
            least = lanes_min(least, lanes_load(channel->minima[block] + b));
            lanes_store(channel->minima[block] + b, lanes_load(channel->minima[block - 1] + b));
        }
        lanes_store(channel->minima[0] + b, lanes_all(UINT8_MAX));
        lanes_t noise = lanes_load(channel->noise + b);
        lanes_t gap = lanes_max(lanes_sub(lanes_shift_up(least, TRACKED), noise), 0);
        lanes_store(channel->noise + b, lanes_add(noise, lanes_shift_down(gap, 1)));
    }
    int drift = (channel->mean_noise << TRACKED) - channel->usual_noise;
    int shift = channel->age > 4 * BLOCK_FRAMES ? 4 : 0;
    channel->usual_noise = (int16_t)(channel->usual_noise + (drift >> shift));
}

/* Three short loops, since one long one runs out of a microcontroller's registers. */
static void remember(dmvad_channel_t *restrict channel, const uint8_t *restrict level,
                     int16_t *restrict held, int16_t *restrict newest) {
    const int16_t *last = dmvad_channel_at(channel, 1)->level;
    const int16_t *earlier = dmvad_channel_at(channel, 2)->level;
    FOR_LANES(b, DMVAD_BANDS) {
        lanes_t now = lanes_widen(level + b);
        lanes_store(newest + b, now);
        lanes_store(held + b,
                    lanes_max(lanes_max(now, lanes_load(last + b)), lanes_load(earlier + b)));
        lanes_store(channel->minima[0] + b, lanes_min(now, lanes_load(channel->minima[0] + b)));
    }
}

/* The floor falls quickly and climbs slowly, so it rests in the pauses between words. */
static void track(dmvad_channel_t *restrict channel, dmvad_bands_t *restrict frame) {
    bool settling = channel->age < SETTLING_FRAMES;
    int fall_shift = settling ? 1 : 3;
    lanes_t max_fall = lanes_all(settling ? INT16_MIN : -NOISE_FALL);
    int32_t noise_sum = 0, peak_sum = 0;
    FOR_LANES(b, DMVAD_BANDS) {
        lanes_t now = lanes_load(frame->level + b), fine = lanes_shift_up(now, TRACKED);
        lanes_t noise = lanes_load(channel->noise + b), peak = lanes_load(channel->peak + b);
        lanes_t step = lanes_shift_down(lanes_sub(fine, noise), fall_shift);
        noise = lanes_add(noise, lanes_max(lanes_min(step, lanes_all(NOISE_RISE)), max_fall));
        step = lanes_shift_down(lanes_sub(fine, peak), 2);
        peak = lanes_add(peak, lanes_max(step, lanes_all(-PEAK_FALL)));
        lanes_store(channel->noise + b, noise);
        lanes_store(channel->peak + b, peak);
        lanes_store(frame->over_noise + b, lanes_sub(now, lanes_shift_down(noise, TRACKED)));
        lanes_store(frame->over_peak + b, lanes_sub(now, lanes_shift_down(peak, TRACKED)));
        noise_sum = lanes_dot(noise, lanes_all(1), noise_sum);
        peak_sum = lanes_dot(peak, lanes_all(1), peak_sum);
    }
    channel->mean_noise = (int16_t)(noise_sum / DMVAD_BANDS >> TRACKED);
    channel->mean_peak = (int16_t)(peak_sum / DMVAD_BANDS >> TRACKED);
}

/* Returns the onsets. */
static uint16_t compare_with_echo(const dmvad_bands_t *restrict before,
                                  dmvad_bands_t *restrict frame) {
    lanes_t onsets = 0, decays = 0;
    FOR_LANES(b, DMVAD_BANDS) {
        lanes_t last = lanes_load(before->level + b),
                over_noise = lanes_load(frame->over_noise + b);
        lanes_t last_echo = lanes_sub(last, lanes_load(before->over_echo + b));
        lanes_t echo = lanes_max(last, lanes_sub(last_echo, lanes_all(ECHO_DECAY)));
        lanes_t over_echo = lanes_sub(lanes_load(frame->level + b), echo);
        lanes_store(frame->over_echo + b, over_echo);
        /* Both differences are negative if their AND is. */
        lanes_t rising = lanes_sub(lanes_all(ONSET_OVER_ECHO - 1), over_echo) &
                         lanes_sub(lanes_all(ONSET_OVER_NOISE - 1), over_noise);
        lanes_t falling = lanes_add(over_echo, lanes_all(DECAY_UNDER_ECHO)) &
                          lanes_sub(lanes_all(DECAY_OVER_NOISE), over_noise);
        onsets = lanes_mark(onsets, rising, b);
        decays = lanes_mark(decays, falling, b);
    }
    frame->decays = lanes_marked(decays);
    return lanes_marked(onsets);
}

static dmvad_bands_t *next_frame(dmvad_channel_t *channel, bool heard) {
    channel->newest_frame = channel->newest_frame < DMVAD_MAX_LAG ? channel->newest_frame + 1 : 0;
    dmvad_bands_t *frame = &channel->frames[channel->newest_frame];
    frame->decays = frame->onset_bands = 0;
    channel->newest = (uint8_t)dmvad_channel_row(channel, -1);
    channel->onsets[channel->newest] = 0;
    channel->heard = (uint16_t)(channel->heard << 1 | heard);
    channel->uneventful = count_up(channel->uneventful);
    return frame;
}

static void advance(dmvad_channel_t *channel, const uint8_t *level, bool heard) {
    dmvad_bands_t *frame = next_frame(channel, heard);
    remember(channel, level, channel->held[channel->newest], frame->level);
    track(channel, frame);
    uint16_t onsets = compare_with_echo(dmvad_channel_at(channel, 1), frame);
    if (heard && onsets) {
        channel->onsets[channel->newest] = onsets;
        frame->onset_bands = (uint16_t)dmvad_count_bits(onsets);
    }
    if (frame->onset_bands >= BROAD_ONSET)
        channel->uneventful = 0;
    channel->reopened |= channel->age && channel->silent >= GATE_FRAMES;
    channel->silent = 0;
    channel->age = count_up(channel->age);
    channel->unbroken = count_up(channel->unbroken);
    if (++channel->block_frames % BLOCK_FRAMES == 0)
        end_block(channel);
}

/* Digital silence says nothing about the room, so the floor and the peak stay. */
static void fall_silent(dmvad_channel_t *channel) {
    dmvad_bands_t *frame = next_frame(channel, false);
    channel->unbroken = 0;
    channel->gated = true;
    channel->silent = (uint8_t)dmvad_min(channel->silent + 1, UINT8_MAX);
    FOR_BANDS (b) {
        frame->level[b] = channel->noise[b] >> TRACKED;
        frame->over_noise[b] = frame->over_echo[b] = 0;
        frame->over_peak[b] = (int16_t)(frame->level[b] - (channel->peak[b] >> TRACKED));
    }
}

void dmvad_channel_push(dmvad_channel_t *channel, const uint8_t *bands) {
    if (!bands[0]) {
        fall_silent(channel);
        return;
    }
    if (!channel->age)
        begin(channel, bands);
    advance(channel, bands, true);
}

void dmvad_channel_guess(dmvad_channel_t *channel, const dmvad_channel_t *guide) {
    if (!(channel->heard & GUESSED_FRAMES) || !channel->unbroken) {
        fall_silent(channel);
        return;
    }
    bool guided = (guide->heard & 3) == 3;
    const int16_t *now = dmvad_channel_at(guide, 0)->level,
                  *before = dmvad_channel_at(guide, 1)->level;
    uint8_t level[DMVAD_BANDS];
    FOR_BANDS (b) {
        int moved = dmvad_channel_at(channel, 0)->level[b] + (guided ? now[b] - before[b] : 0);
        level[b] = (uint8_t)dmvad_clamp(moved, channel->noise[b] >> TRACKED, UINT8_MAX);
    }
    advance(channel, level, false);
}
