/* The no-speech test: speech has repeated onsets of level, and steady noise has none.
 *
 * Each bin's level is compared with its own recent mean, in decibels, so neither the gain nor the
 * colour of the noise matters. It is all integer, and serves both arithmetics.
 */
#ifndef DMVAD_LOCATE_ONSETS_H
#define DMVAD_LOCATE_ONSETS_H

#include "dmvad/common.h"

typedef struct {
    int32_t mean, rise; /* of the levels, in 65536ths of a doubling of power */
    int32_t threshold;  /* of the rise */
    int32_t evidence;   /* recent onsets */
    int32_t steps;
    uint32_t quiet_steps; /* since speech was last heard; UINT32_MAX if it never was */
    bool armed;
} onsets_t;

void dmvad_onsets_init(onsets_t *onsets, int bins);

/* Take the mean over bins of 256 log2(power), every 16 ms. */
void dmvad_onsets_push(onsets_t *onsets, int32_t level);

#endif
