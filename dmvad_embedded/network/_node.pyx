# cython: boundscheck=False, wraparound=False, auto_pickle=False
"""The core's node. `node.Node` checks the arguments and translates the errors."""

from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int16_t, int64_t, uint8_t, uint16_t, uint32_t

cdef extern from "dmvad/node.h" nogil:
    enum: DMVAD_PACKET_MAX
    ctypedef struct dmvad_method_t:
        pass
    const dmvad_method_t dmvad_bands_fixed, dmvad_bands_float32
    const dmvad_method_t dmvad_array_fixed, dmvad_array_float32
    const dmvad_method_t dmvad_paper_fixed, dmvad_paper_float32
    ctypedef struct dmvad_node_t:
        pass
    ctypedef struct dmvad_config_t:
        const dmvad_method_t *method
        uint16_t id
        uint8_t microphones, neighbours, talkers, speakers
        const void *options
    ctypedef struct dmvad_node_event_t:
        int64_t sample
        uint32_t frame, talker, heir
        uint8_t kind
    ctypedef struct dmvad_node_talker_t:
        uint32_t label
        uint16_t host
        uint8_t probability, lag
        bint speaking
    ctypedef struct dmvad_node_status_t:
        uint32_t frame
        uint16_t root, parent
        uint8_t neighbours
        uint32_t packets_sent, bytes_sent, packets_received
        uint32_t corrupt, other_version, other_method, replayed, own_id
        uint32_t no_slot, no_room, clock_jumps, slipped
    ctypedef struct dmvad_radio_t:
        uint16_t network
        uint8_t frames_per_packet, max_packet
        bint stagger, stay_awake, duty_cycle
    ctypedef struct dmvad_radio_status_t:
        uint32_t other_network, lost_samples, frames_asleep

    size_t dmvad_node_size(const dmvad_config_t *)
    int dmvad_node_init(dmvad_node_t *, size_t, const dmvad_config_t *)
    void dmvad_node_segment(dmvad_node_t *, uint32_t, uint32_t, uint32_t)
    size_t dmvad_node_push(dmvad_node_t *, const int16_t *, size_t, ptrdiff_t)
    int dmvad_node_radio(dmvad_node_t *, const dmvad_radio_t *)
    void dmvad_node_skip(dmvad_node_t *, uint32_t)
    size_t dmvad_node_wanted(const dmvad_node_t *)
    size_t dmvad_node_radio_off(const dmvad_node_t *)
    size_t dmvad_node_transmit(dmvad_node_t *, uint8_t *, size_t)
    int dmvad_node_receive(dmvad_node_t *, const uint8_t *, size_t, size_t)
    bint dmvad_node_event(dmvad_node_t *, dmvad_node_event_t *)
    void dmvad_node_flush(dmvad_node_t *)
    size_t dmvad_node_talkers(const dmvad_node_t *, dmvad_node_talker_t *, size_t)
    void dmvad_node_status(const dmvad_node_t *, dmvad_node_status_t *)
    void dmvad_node_radio_status(const dmvad_node_t *, dmvad_radio_status_t *)
    size_t dmvad_node_save(const dmvad_node_t *, uint8_t *, size_t)
    int dmvad_node_load(dmvad_node_t *, const uint8_t *, size_t)

cdef extern from "dmvad/paper.h":
    ctypedef struct dmvad_paper_options_t:
        uint16_t window
        bint uncorrected, edc, magnitudes, printed


cdef class Config:
    cdef dmvad_config_t value
    cdef dmvad_paper_options_t options

    def __init__(self, str method, bint fixed, id, microphones, neighbours, talkers, speakers):
        if method == "paper":
            self.value.method = &dmvad_paper_fixed if fixed else &dmvad_paper_float32
        elif method == "array" and microphones > 1:
            self.value.method = &dmvad_array_fixed if fixed else &dmvad_array_float32
        else:
            self.value.method = &dmvad_bands_fixed if fixed else &dmvad_bands_float32
        self.value.id = id
        self.value.microphones = microphones
        self.value.neighbours = neighbours
        self.value.talkers = talkers
        self.value.speakers = speakers

    def set_paper_options(self, window, uncorrected, edc, magnitudes, printed):
        self.options = dmvad_paper_options_t(window, uncorrected, edc, magnitudes, printed)
        self.value.options = &self.options

    def size(self):
        return dmvad_node_size(&self.value)


cdef class Core:
    cdef dmvad_node_t *node
    cdef Config config
    cdef bint busy  # another thread is in `push`, without the GIL

    def __cinit__(self, Config config not None):
        cdef size_t size = dmvad_node_size(&config.value)
        self.config = config
        self.node = <dmvad_node_t *>PyMem_Malloc(size)
        if self.node == NULL:
            raise MemoryError
        if dmvad_node_init(self.node, size, &config.value):
            raise ValueError("the configuration is out of range")

    def __dealloc__(self):
        PyMem_Free(self.node)

    cdef dmvad_node_t *borrow(self) except NULL:
        if self.busy:
            raise RuntimeError("a node must be used by one thread at a time")
        return self.node

    def segment(self, least_speech, least_pause, padding):
        dmvad_node_segment(self.borrow(), least_speech, least_pause, padding)

    def radio(self, dmvad_radio_t settings):
        return dmvad_node_radio(self.borrow(), &settings)

    def push(self, const int16_t[:, ::1] pcm not None):
        cdef dmvad_node_t *node = self.borrow()
        cdef size_t taken
        if pcm.shape[1] != self.config.value.microphones:
            raise ValueError("the number of channels is not the node's")
        self.busy = True
        with nogil:
            taken = dmvad_node_push(node, &pcm[0, 0], <size_t>pcm.shape[0], pcm.shape[1])
        self.busy = False
        return taken

    def skip(self, uint32_t samples):
        dmvad_node_skip(self.borrow(), samples)

    def radio_off(self):
        return dmvad_node_radio_off(self.borrow())

    def wanted(self):
        return dmvad_node_wanted(self.borrow())

    def transmit(self, size_t backlog):
        cdef uint8_t packet[DMVAD_PACKET_MAX]
        packets = []
        while length := dmvad_node_transmit(self.borrow(), packet, backlog):
            packets.append(PyBytes_FromStringAndSize(<char *>packet, length))
        return packets

    def receive(self, bytes packet not None, size_t backlog):
        return dmvad_node_receive(self.borrow(), packet, <size_t>len(packet), backlog)

    def events(self):
        cdef dmvad_node_event_t event
        events = []
        while dmvad_node_event(self.borrow(), &event):
            events.append((event.kind, event.talker, event.heir, event.sample, event.frame))
        return events

    def flush(self):
        dmvad_node_flush(self.borrow())

    def talkers(self):
        cdef dmvad_node_talker_t talkers[255]
        cdef size_t count = dmvad_node_talkers(self.borrow(), talkers, 255)
        return [talkers[i] for i in range(count)]

    def status(self):
        cdef dmvad_node_status_t status
        cdef dmvad_radio_status_t radio
        dmvad_node_status(self.borrow(), &status)
        dmvad_node_radio_status(self.node, &radio)
        return {**<object>status, **<object>radio}

    def save(self):
        saved = bytearray(dmvad_node_save(self.borrow(), NULL, 0))
        dmvad_node_save(self.node, saved, <size_t>len(saved))
        return bytes(saved)

    def load(self, bytes saved not None):
        return dmvad_node_load(self.borrow(), saved, <size_t>len(saved))
