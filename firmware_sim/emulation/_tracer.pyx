"""Unicorn hooks that count natively. A hook in Python would be tens of times slower."""

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t, uintptr_t
from libc.stdlib cimport calloc, free

cdef enum:
    MAX_DEPTH = 64

cdef struct Block:
    uint32_t size, instructions, cycles, jump_cycles
    int32_t function, stage
    bint is_entry

cdef struct Count:
    uint64_t instructions, cycles

ctypedef int (*Stop)(void *engine) noexcept nogil


cdef class Tracer:
    cdef Block *blocks
    cdef Count *counts
    cdef Stop stop
    cdef object describe
    cdef uint64_t flash, flash_size, following, jump_cycles, wait_states
    cdef int32_t calls[MAX_DEPTH]
    cdef int32_t depth, function, stage
    cdef readonly int32_t shallowest
    cdef public int64_t allowance
    cdef readonly object error

    def __cinit__(self, flash, flash_size, uintptr_t counts, describe, uintptr_t stop, wait_states):
        self.blocks = <Block *>calloc(flash_size // 2 + 1, sizeof(Block))
        if self.blocks == NULL:
            raise MemoryError
        self.flash, self.flash_size, self.wait_states = flash, flash_size, wait_states
        self.counts, self.describe, self.stop = <Count *>counts, describe, <Stop>stop

    def __dealloc__(self):
        free(self.blocks)

    @property
    def hooks(self):
        return <uintptr_t>&on_block, <uintptr_t>&on_flash_read

    @property
    def backtrace(self):
        return [self.calls[level] for level in range(self.depth)]

    def begin(self, stage):
        self.depth, self.function, self.stage, self.jump_cycles = 0, -1, stage, 0

    def end(self):
        self.charge(0, self.jump_cycles)

    def watch_depth(self):
        self.shallowest = self.depth

    cdef inline void charge(self, uint64_t instructions, uint64_t cycles) noexcept nogil:
        self.counts[self.function].instructions += instructions
        self.counts[self.function].cycles += cycles
        self.counts[self.stage].instructions += instructions
        self.counts[self.stage].cycles += cycles

    cdef bint learn(self, Block *block, uint64_t address, uint32_t size) noexcept with gil:
        try:
            (block.instructions, block.cycles, block.jump_cycles, block.function, block.stage,
             block.is_entry) = self.describe(address, size)
        except BaseException as error:  # nothing may unwind through the emulator
            self.error = error
            return False
        block.size = size
        return True

    cdef inline void enter(self, const Block *block) noexcept nogil:
        # Arriving at a function's start is a call, and arriving anywhere else in it is a return.
        cdef int32_t level = self.depth
        while level > 0 and self.calls[level - 1] != block.function:
            level -= 1
        if level > 0 and not block.is_entry:
            self.depth = level
            self.shallowest = min(self.shallowest, level)
        else:
            self.depth = min(self.depth + 1, MAX_DEPTH)
            self.calls[self.depth - 1] = block.function
        self.function = block.function
        if block.stage >= 0:
            self.stage = block.stage


cdef void on_block(void *engine, uint64_t address, uint32_t size, void *user) noexcept nogil:
    if address - (<Tracer>user).flash < (<Tracer>user).flash_size:
        if not count_block(<Tracer>user, address, size):
            (<Tracer>user).stop(engine)


cdef inline bint count_block(Tracer self, uint64_t address, uint32_t size) noexcept nogil:
    cdef Block *block = &self.blocks[(address - self.flash) >> 1]
    cdef bint known = block.instructions > 0 and block.size == size
    if self.allowance <= 0 or not (known or self.learn(block, address, size)):
        return False
    if address != self.following and self.function >= 0:
        self.charge(0, self.jump_cycles)
    if block.function != self.function:
        self.enter(block)
    self.charge(block.instructions, block.cycles)
    self.allowance -= block.instructions
    self.following, self.jump_cycles = address + size, block.jump_cycles
    return True


cdef void on_flash_read(
    void *engine, int kind, uint64_t address, int size, int64_t value, void *user
) noexcept nogil:
    (<Tracer>user).charge(0, (<Tracer>user).wait_states)
