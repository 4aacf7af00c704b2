#include "node/framer.h"

#include "dsp/integer.h"

#define SLIP_MAX 128 /* samples a frame */

/* Forwards, so `to` may overlap the start of `from`. */
DMVAD_OUTLINE void copy_samples(int16_t *to, const int16_t *from, size_t count) {
    const int16_t *end = from + count;
    if (DMVAD_WORD_ALIGNED(to) && DMVAD_WORD_ALIGNED(from))
        for (size_t blocks = count / 8; blocks; blocks--, to += 8, from += 8) {
            const dmvad_word_t *in = (const dmvad_word_t *)from;
            dmvad_word_t *out = (dmvad_word_t *)to;
            uint32_t a = in[0], b = in[1], c = in[2], d = in[3];
            out[0] = a, out[1] = b, out[2] = c, out[3] = d;
        }
    while (from < end)
        *to++ = *from++;
}

const int16_t *dmvad_framer_take(dmvad_framer_t *framer, const int16_t *pcm, size_t samples,
                                 ptrdiff_t stride) {
    size_t microphones = framer->microphones;
    bool packed = stride == (ptrdiff_t)microphones;
    size_t dropped = samples < framer->skip ? samples : framer->skip;
    framer->taken += samples;
    framer->skip = (uint16_t)(framer->skip - dropped);
    samples -= dropped;
    if (!samples)
        return NULL;
    if (pcm)
        pcm += (ptrdiff_t)dropped * stride;
    if (pcm && packed && samples == DMVAD_HOP)
        return pcm;

    int16_t *to = framer->pcm + framer->fill * microphones;
    framer->damaged |= !pcm;
    if (!pcm)
        for (size_t n = 0; n < samples * microphones; n++)
            to[n] = 0;
    else if (packed)
        copy_samples(to, pcm, samples * microphones);
    else
        for (size_t m = 0; m < microphones; m++)
            for (size_t n = 0; n < samples; n++)
                to[n * microphones + m] = pcm[(ptrdiff_t)n * stride + (ptrdiff_t)m];
    framer->fill = (uint16_t)(framer->fill + samples);
    return framer->fill == DMVAD_HOP ? framer->pcm : NULL;
}

/* Frames do not overlap, so a slip between two of them leaves no click in either. */
void dmvad_framer_advance(dmvad_framer_t *framer, const int16_t *whole) {
    /* Even, so that the PCM stays aligned to words. */
    int32_t slip = dmvad_clamp(framer->late / 2 * 2, -SLIP_MAX, SLIP_MAX);
    framer->late -= slip;
    framer->fill = (uint16_t)(slip > 0 ? slip : 0);
    framer->skip = (uint16_t)(slip < 0 ? -slip : 0);
    framer->slipped += (uint32_t)(framer->fill + framer->skip);
    framer->edge = (uint16_t)framer->taken;
    framer->frame++;
    framer->damaged = false;

    size_t repeated = (size_t)framer->fill * framer->microphones;
    copy_samples(framer->pcm, whole + (size_t)DMVAD_HOP * framer->microphones - repeated, repeated);
}
