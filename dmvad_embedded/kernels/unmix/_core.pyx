# cython: boundscheck=False, wraparound=False, auto_pickle=False
"""The core's unmixing kernels. The callers check the arguments and allocate the results."""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport uint8_t, uint16_t

cdef extern from "unmix/kernels.h" nogil:
    ctypedef bint c_bool "bool"
    enum:
        DMVAD_SEQUENTIAL_LAG, SEQUENTIAL_GATE_FRAMES, FEATURES_WINDOW, FEATURES_LONGEST_WINDOW
        MNICA_MAX_COMPONENTS, MNICA_MAX_VALUES, CLOUD_MAX_POINTS, LEAK_MAX_CHANNELS
    ctypedef struct Arena "dmvad_arena_t":
        uint8_t *base
        size_t used
    ctypedef struct Kernels "dmvad_unmix_kernels_t":
        void *(*mnica)(Arena *, int, int, int) noexcept nogil
        void (*mnica_batch)(void *, const void *, int, void *) noexcept nogil
        void (*mnica_push)(void *, const void *, int, void *) noexcept nogil
        int (*features)(const void *, int, int, void *) noexcept nogil
        void *(*cloud)(Arena *, const void *, int) noexcept nogil
        void (*cluster)(void *, int, void *, c_bool *) noexcept nogil
        void (*decide)(void *, const void *, int, uint16_t *) noexcept nogil
        void *(*sequential)(Arena *, int, int, int, c_bool, int) noexcept nogil
        void (*sequential_push)(void *, const void *, int, uint16_t *) noexcept nogil
        int (*sequential_centres)(const void *, void *) noexcept nogil
        void (*leak)(
            Arena *, const void *, int, int, int, c_bool, int, c_bool, uint16_t *
        ) noexcept nogil
    const Kernels dmvad_unmix_kernels_fixed, dmvad_unmix_kernels_float32

LAG = DMVAD_SEQUENTIAL_LAG
GATE_FRAMES = SEQUENTIAL_GATE_FRAMES
WINDOW = FEATURES_WINDOW
LONGEST_WINDOW = FEATURES_LONGEST_WINDOW
MAX_COMPONENTS = MNICA_MAX_COMPONENTS
MAX_VALUES = MNICA_MAX_VALUES
MAX_POINTS = CLOUD_MAX_POINTS
MAX_LEAK_CHANNELS = LEAK_MAX_CHANNELS


cdef const Kernels *kernels(bint fixed) noexcept nogil:
    return &dmvad_unmix_kernels_fixed if fixed else &dmvad_unmix_kernels_float32


cdef void *address(array) except? NULL:
    """Valid for as long as the caller holds the array."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void *start = view.buf
    PyBuffer_Release(&view)
    return start


cdef class State:
    """A kernel's state. Placing it measures; after `reserve`, placing it again makes it."""

    cdef const Kernels *kernels
    cdef Arena arena
    cdef object memory
    cdef void *state

    cdef int reserve(self) except -1:
        self.memory = bytearray(self.arena.used)
        self.arena = Arena(<uint8_t *>address(self.memory), 0)
        return 0


@cython.final
cdef class Mnica(State):
    def __cinit__(self, bint fixed, int channels, int components, int frames):
        self.kernels = kernels(fixed)
        self.kernels.mnica(&self.arena, channels, components, frames)
        self.reserve()
        self.state = self.kernels.mnica(&self.arena, channels, components, frames)

    def batch(self, energies, int iterations, out):
        cdef void *source = address(energies)
        cdef void *target = address(out)
        with nogil:
            self.kernels.mnica_batch(self.state, source, iterations, target)

    def push(self, energies, out):
        cdef void *source = address(energies)
        cdef void *target = address(out)
        cdef int frames = len(energies)
        with nogil:
            self.kernels.mnica_push(self.state, source, frames, target)


def features(bint fixed, energy, int window, out):
    cdef void *source = address(energy)
    cdef void *target = address(out)
    cdef int frames = len(energy), exponent
    with nogil:
        exponent = kernels(fixed).features(source, frames, window, target)
    return exponent


@cython.final
cdef class Cloud(State):
    def __cinit__(self, bint fixed, points):
        cdef void *source = address(points)
        cdef int count = len(points)
        self.kernels = kernels(fixed)
        self.kernels.cloud(&self.arena, source, count)
        self.reserve()
        with nogil:
            self.state = self.kernels.cloud(&self.arena, source, count)

    def cluster(self, int clustering, centres, speech):
        cdef void *found = address(centres)
        cdef c_bool *classes = <c_bool *>address(speech)
        with nogil:
            self.kernels.cluster(self.state, clustering, found, classes)

    def decide(self, centres, int correction, probabilities):
        cdef void *given = address(centres)
        cdef uint16_t *target = <uint16_t *>address(probabilities)
        with nogil:
            self.kernels.decide(self.state, given, correction, target)


@cython.final
cdef class Sequential(State):
    def __cinit__(
        self, bint fixed, int channels, int history, int kept, bint growing, int correction
    ):
        self.kernels = kernels(fixed)
        self.kernels.sequential(&self.arena, channels, history, kept, growing, correction)
        self.reserve()
        self.state = self.kernels.sequential(
            &self.arena, channels, history, kept, growing, correction
        )

    def push(self, energies, probabilities):
        cdef void *source = address(energies)
        cdef uint16_t *target = <uint16_t *>address(probabilities)
        cdef int frames = len(energies)
        with nogil:
            self.kernels.sequential_push(self.state, source, frames, target)

    def centres(self, out):
        return self.kernels.sequential_centres(self.state, address(out))


def leak(bint fixed, energies, int kept, bint growing, int clustering, bint corrected, out):
    cdef void *source = address(energies)
    cdef uint16_t *target = <uint16_t *>address(out)
    cdef int frames = energies.shape[0], channels = energies.shape[1]
    cdef State state = State()
    for measuring in (True, False):
        with nogil:
            kernels(fixed).leak(
                &state.arena, source, frames, channels, kept, growing, clustering, corrected, target
            )
        if measuring:
            state.reserve()
