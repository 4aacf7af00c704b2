# cython: boundscheck=False, wraparound=False, auto_pickle=False
"""The core's locating kernels. The callers check the arguments and allocate the results.

Numbers of either arithmetic arrive as int32 views of the caller's arrays.
"""

cimport cython
from libc.stdint cimport int16_t, int32_t, uint8_t, uint32_t
from libc.stdlib cimport free, malloc

cdef extern from "locate/kernels.h" nogil:
    ctypedef bint c_bool "bool"
    enum: DMVAD_HOP
    ctypedef struct Arena "dmvad_arena_t":
        uint8_t *base
        size_t used
    ctypedef struct Block "dmvad_block_t":
        void *at
        int rows, columns, exponent
    ctypedef struct Spectrum "dmvad_spectrum_t":
        void *values
        int32_t *order
        int exponent
        int32_t rotations
    ctypedef struct Kernels "dmvad_locate_kernels_t":
        void *(*snapshots)(Arena *, int, int, int) noexcept nogil
        c_bool (*fold)(void *, uint32_t, int, const int16_t *) noexcept nogil
        void (*read)(const void *, int, Block *) noexcept nogil
        void (*covariance)(Block *, Block *, int32_t) noexcept nogil
        void (*multiply)(const Block *, const Block *, Block *) noexcept nogil
        void (*eigen)(Arena *, Block *, Block *, void *, c_bool, Spectrum *) noexcept nogil
        void (*dacmee)(Arena *, const Block *, int, int, int, Block *, Block *, Spectrum *) noexcept nogil
        void (*lasso)(Arena *, void *, void *, int, int32_t, void *) noexcept nogil
        int (*count)(Arena *, const void *, int, int32_t, int, int) noexcept nogil
        void (*affinity)(void *, const Block *, int, void *) noexcept nogil
        void (*ncut)(Arena *, void *, int, int, int32_t *) noexcept nogil
    const Kernels dmvad_locate_kernels_fixed, dmvad_locate_kernels_float32


cdef const Kernels *kernels(bint fixed) noexcept nogil:
    return &dmvad_locate_kernels_fixed if fixed else &dmvad_locate_kernels_float32


@cython.final
cdef class Memory:
    """An arena. A kernel called with it measures; after `reserve` the same call works."""

    cdef Arena arena

    cdef int reserve(self) except -1:
        self.arena.base = <uint8_t *>malloc(self.arena.used + 1)
        if self.arena.base == NULL:
            raise MemoryError(f"no room for {self.arena.used} bytes")
        self.arena.used = 0
        return 0

    def __dealloc__(self):
        free(self.arena.base)


cdef void *address(array) except NULL:
    cdef const int32_t[::1] words = array.reshape(-1).view("int32")
    return <void *>&words[0]


cdef Block borrow(block) except *:
    cdef Block borrowed
    borrowed.at = address(block.parts)
    borrowed.rows, borrowed.columns = block.parts.shape[:2]
    borrowed.exponent = block.exponent
    return borrowed


cdef Spectrum spectrum_in(values, order) except *:
    return Spectrum(address(values), <int32_t *>address(order), 0, 0)


cdef class Snapshots:
    cdef const Kernels *kernels
    cdef Memory memory
    cdef void *state

    def __cinit__(self, bint fixed, int microphones, int bins, int columns):
        self.kernels, self.memory = kernels(fixed), Memory()
        self.kernels.snapshots(&self.memory.arena, microphones, bins, columns)
        self.memory.reserve()
        self.state = self.kernels.snapshots(&self.memory.arena, microphones, bins, columns)

    def fold(self, uint32_t first_frame, const int16_t[:, ::1] pcm):
        cdef bint speech
        with nogil:
            speech = self.kernels.fold(self.state, first_frame, pcm.shape[0] // DMVAD_HOP, &pcm[0, 0])
        return speech

    def read(self, int bin, out):
        cdef Block result = borrow(out)
        self.kernels.read(self.state, bin, &result)
        out.exponent = result.exponent


def covariance(bint fixed, r, y, int32_t forget):
    cdef Block result = borrow(r), observations = borrow(y)
    with nogil:
        kernels(fixed).covariance(&result, &observations, forget)
    r.exponent, y.exponent = result.exponent, observations.exponent


def multiply(bint fixed, a, b, out):
    cdef Block left = borrow(a), right = borrow(b), result = borrow(out)
    with nogil:
        kernels(fixed).multiply(&left, &right, &result)
    out.exponent = result.exponent


def eigen(bint fixed, a, b, bases, bint warm, values, order):
    cdef Block first = borrow(a), second = borrow(a if b is None else b)
    cdef Block *metric = NULL if b is None else &second
    cdef void *start = address(bases)
    cdef Spectrum spectrum = spectrum_in(values, order)
    cdef Memory memory = Memory()
    kernels(fixed).eigen(&memory.arena, &first, metric, start, warm, &spectrum)
    memory.reserve()
    with nogil:
        kernels(fixed).eigen(&memory.arena, &first, metric, start, warm, &spectrum)
    a.exponent = first.exponent
    return spectrum.exponent, spectrum.rotations


def dacmee(bint fixed, parts, int receiver, int accuracy, weights, sent, values, order):
    cdef int count = len(parts)
    cdef Memory listed = Memory(), memory = Memory()
    listed.arena.used = count * sizeof(Block)
    listed.reserve()
    cdef Block *stack = <Block *>listed.arena.base
    for i in range(count):
        stack[i] = borrow(parts[i])

    cdef Block w = borrow(weights), z = borrow(sent)
    cdef Spectrum spectrum = spectrum_in(values, order)
    kernels(fixed).dacmee(&memory.arena, stack, count, receiver, accuracy, &w, &z, &spectrum)
    memory.reserve()
    with nogil:
        kernels(fixed).dacmee(&memory.arena, stack, count, receiver, accuracy, &w, &z, &spectrum)
    sent.exponent = z.exponent
    return z.rows, spectrum.exponent


def lasso(bint fixed, gram, correlation, int32_t penalty, coefficients):
    cdef void *g = address(gram)
    cdef void *c = address(correlation)
    cdef void *b = address(coefficients)
    cdef int size = len(coefficients)
    cdef Memory memory = Memory()
    kernels(fixed).lasso(&memory.arena, g, c, size, penalty, b)
    memory.reserve()
    with nogil:
        kernels(fixed).lasso(&memory.arena, g, c, size, penalty, b)


def count(bint fixed, values, int32_t snapshots, int rule, int trials):
    cdef void *falling = address(values)
    cdef int size = len(values), found
    cdef Memory memory = Memory()
    kernels(fixed).count(&memory.arena, falling, size, snapshots, rule, trials)
    memory.reserve()
    with nogil:
        found = kernels(fixed).count(&memory.arena, falling, size, snapshots, rule, trials)
    return found


def affinity(bint fixed, out, vectors, int bins, mean):
    cdef void *sums = address(out)
    cdef void *magnitudes = NULL if mean is None else address(mean.parts)
    cdef Block rows = borrow(vectors)
    with nogil:
        kernels(fixed).affinity(sums, &rows, bins, magnitudes)


def ncut(bint fixed, affinity, int wanted, int32_t[::1] labels):
    cdef void *graph = address(affinity)
    cdef Memory memory = Memory()
    kernels(fixed).ncut(&memory.arena, graph, labels.shape[0], wanted, &labels[0])
    memory.reserve()
    with nogil:
        kernels(fixed).ncut(&memory.arena, graph, labels.shape[0], wanted, &labels[0])
