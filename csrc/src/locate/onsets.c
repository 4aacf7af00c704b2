#include "locate/onsets.h"

#include "dsp/integer.h"

#define DECIBEL 21771 /* in 65536ths of a doubling of power */
#define MEAN_STEPS 64
/* Speech is three onsets in quick succession; a gain step makes one. */
#define ONSET_WEIGHT 512
#define SPEECH (2 * ONSET_WEIGHT)

void dmvad_onsets_init(onsets_t *onsets, int bins) {
    /* Over 8 bins, the smoothed rise of any steady Gaussian noise has a deviation of 0.8 dB. It
     * falls with the root of their number. In tenths of a dB, for 1, 2, 4, 8 and 16 bins: */
    static const uint8_t onset[] = {127, 90, 64, 45, 32};
    int octave = dmvad_bit_length((uint32_t)dmvad_clamp(bins, 1, 16)) - 1;
    *onsets = (onsets_t){.threshold = onset[octave] * DECIBEL / 10, .quiet_steps = UINT32_MAX};
}

void dmvad_onsets_push(onsets_t *onsets, int32_t level) {
    int32_t above = level * 256 - onsets->mean;
    if (onsets->steps > 0)
        onsets->rise += (above - onsets->rise) / 4;
    if (onsets->steps < MEAN_STEPS)
        onsets->steps++;
    onsets->mean += above / onsets->steps;

    if (onsets->evidence > 0)
        onsets->evidence--;
    if (onsets->quiet_steps < UINT32_MAX - 1)
        onsets->quiet_steps++;
    if (onsets->rise < onsets->threshold / 2) {
        onsets->armed = true;
    } else if (onsets->armed && onsets->rise > onsets->threshold) {
        onsets->armed = false;
        onsets->evidence += ONSET_WEIGHT;
        if (onsets->evidence > SPEECH) {
            onsets->evidence = SPEECH;
            onsets->quiet_steps = 0;
        }
    }
}
