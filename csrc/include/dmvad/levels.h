/* The front end of the bands method: one frame of PCM becomes a few levels, a byte each.
 *
 * The microphones are averaged, the frame's mean is removed, and a sine window is applied. With X
 * the unnormalised 512-point DFT of that, in PCM units, the level of a set of bins is
 *
 *     round(20 log10(sum |X|^2)) - 16, limited to 0..255
 *
 * which counts half decibels. A full-scale tone reads 255, and digital silence 0.
 */
#ifndef DMVAD_LEVELS_H
#define DMVAD_LEVELS_H

#include "dmvad/common.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Mel bands from 100 Hz to 7 kHz. Their edges are at bins 3, 7, 12, 17, 23, 30, 37, 47, 57, 69,
 * 83, 99, 117, 139, 163, 191 and 224; a band includes its lower edge. */
#define DMVAD_BANDS 16
/* Single bins from 2 up (63 Hz to 2 kHz), where the harmonics of a voice show. */
#define DMVAD_FINE_BINS 64

typedef struct {
    uint8_t bands[DMVAD_BANDS];
    uint8_t fine[DMVAD_FINE_BINS];
    uint8_t clipped; /* 1 if a microphone reached full scale in this frame, else 0 */
} dmvad_levels_t;

/* Measure DMVAD_HOP samples. Microphone m's sample n is pcm[n * stride + m]. It is fastest if
 * `pcm` is aligned to 4 bytes. */
void dmvad_levels_fixed(const int16_t *pcm, int microphones, ptrdiff_t stride,
                        dmvad_levels_t *levels);
void dmvad_levels_float32(const int16_t *pcm, int microphones, ptrdiff_t stride,
                          dmvad_levels_t *levels);

#ifdef __cplusplus
}
#endif

#endif
