#include "port/ring.h"

#include "dsp/integer.h"

/* How many of `count` samples from this position lie before the ring's end. */
static uint32_t unwrapped(uint32_t position, uint32_t count) {
    uint32_t left = DMVAD_RING_SAMPLES - position % DMVAD_RING_SAMPLES;
    return count < left ? count : left;
}

static int16_t *place(const dmvad_ring_t *ring, uint32_t position) {
    return ring->pcm + position % DMVAD_RING_SAMPLES * ring->microphones;
}

void dmvad_ring_write(dmvad_ring_t *ring, const int16_t *pcm, size_t count) {
    uint32_t written = ring->written;
    uint32_t room = DMVAD_RING_SAMPLES - (written - dmvad_observe(&ring->read));
    bool gap = ring->lost != dmvad_observe(&ring->skipped);
    uint32_t kept = gap ? 0 : count < room ? (uint32_t)count : room;
    for (uint32_t end = written + kept, run; written != end; written += run) {
        run = unwrapped(written, end - written);
        int16_t *to = place(ring, written), *stop = to + run * ring->microphones;
        while (to < stop)
            *to++ = *pcm++;
    }
    dmvad_publish(&ring->written, written);
    dmvad_ring_lose(ring, (uint32_t)count - kept);
}

void dmvad_ring_lose(dmvad_ring_t *ring, uint32_t count) {
    uint32_t lost = ring->lost + count;
    dmvad_publish(&ring->lost, lost);
    dmvad_publish(&ring->captured, ring->written + lost);
}

dmvad_stretch_t dmvad_ring_peek(const dmvad_ring_t *ring) {
    /* In this order, so that every sample before a gap is seen with it. */
    uint32_t gap = dmvad_observe(&ring->lost) - ring->skipped;
    uint32_t waiting = dmvad_observe(&ring->written) - ring->read;
    if (!waiting)
        return (dmvad_stretch_t){NULL, gap};
    return (dmvad_stretch_t){place(ring, ring->read), unwrapped(ring->read, waiting)};
}

void dmvad_ring_advance(dmvad_ring_t *ring, dmvad_stretch_t stretch) {
    dmvad_shared_t *counter = stretch.pcm ? &ring->read : &ring->skipped;
    dmvad_publish(counter, *counter + stretch.count);
}

uint16_t dmvad_ring_peak(const dmvad_ring_t *ring) {
    const volatile int16_t *pcm = ring->pcm; /* the writer may be at work */
    int32_t peak = 0;
    for (int32_t i = 0; i < DMVAD_RING_SAMPLES * ring->microphones; i++)
        peak = dmvad_max(dmvad_abs(pcm[i]), peak);
    return (uint16_t)peak;
}
