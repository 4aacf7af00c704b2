# cython: boundscheck=False, wraparound=False, auto_pickle=False
"""Frame loops over the core's bands method. The callers check the arguments."""

from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int8_t, int16_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset

cdef extern from "bands/features/series.h" nogil:
    ctypedef struct dmvad_levels_t:
        pass
    ctypedef struct dmvad_voicing_t:
        pass
    ctypedef struct dmvad_sound_t:
        pass
    ctypedef struct dmvad_evidence_t:
        pass
    void dmvad_voicing_measure(dmvad_voicing_t *, const dmvad_levels_t *, dmvad_sound_t *)
    ctypedef struct dmvad_voice_model_t:
        pass
    void dmvad_series_weigh(
        const dmvad_voice_model_t *, const dmvad_sound_t *, const uint8_t *, const uint8_t *,
        size_t, size_t, dmvad_evidence_t *)
    void dmvad_series_timbre(const dmvad_sound_t *, size_t, int16_t *)

cdef extern from "bands/array/attribution.h" nogil:
    enum:
        DMVAD_HOP, DMVAD_PAIRS, DMVAD_DELAY_BITS, DMVAD_SHARE_FEATURES, DMVAD_ATTRIBUTION_UNITS
    ctypedef struct dmvad_bin_levels_t:
        pass
    ctypedef struct dmvad_phases_t:
        pass
    ctypedef struct dmvad_direction_t:
        int16_t delays[DMVAD_PAIRS]
    void dmvad_phases_fixed(dmvad_bin_levels_t *, const int16_t *, int, ptrdiff_t, dmvad_phases_t *)
    void dmvad_phases_float32(
        dmvad_bin_levels_t *, const int16_t *, int, ptrdiff_t, dmvad_phases_t *)
    int dmvad_level_microphone(dmvad_bin_levels_t *, const int16_t *, int, ptrdiff_t)
    void dmvad_levels_fixed(const int16_t *, int, ptrdiff_t, dmvad_levels_t *)
    void dmvad_levels_float32(const int16_t *, int, ptrdiff_t, dmvad_levels_t *)
    void dmvad_shares_series(
        const dmvad_phases_t *, const dmvad_direction_t *, const uint8_t *, size_t, int, int,
        int8_t *, dmvad_direction_t *)
    ctypedef struct dmvad_attribution_model_t:
        pass
    const dmvad_attribution_model_t dmvad_attribution_model
    ctypedef struct dmvad_attribution_memory_t:
        pass
    ctypedef void (*attribute_t "dmvad_attribute_t *")(
        const dmvad_attribution_model_t *, const int8_t *, dmvad_attribution_memory_t *, uint8_t *
    ) noexcept nogil
    void dmvad_attribute_fixed(
        const dmvad_attribution_model_t *, const int8_t *, dmvad_attribution_memory_t *, uint8_t *)
    void dmvad_attribute_float32(
        const dmvad_attribution_model_t *, const int8_t *, dmvad_attribution_memory_t *, uint8_t *)

cdef extern from "bands/group.h" nogil:
    enum:
        DMVAD_BANDS, DMVAD_VIEW, DMVAD_SHORT_LAG, DMVAD_LONG_LAG, DMVAD_SHORT, DMVAD_LONG
        DMVAD_BAND_FEATURES, DMVAD_FRAME_FEATURES, DMVAD_NEIGHBOUR_FEATURES, DMVAD_MATCH_FEATURES
        DMVAD_BAND_UNITS, DMVAD_NEIGHBOUR_UNITS, DMVAD_DENSE_UNITS, DMVAD_GRU_UNITS
        DMVAD_SAME_TALKER_TERMS, DMVAD_SAME_TALKER_UNITS, DMVAD_SLOTS, DMVAD_DETAILED
        DMVAD_TIMBRE_FEATURES, DMVAD_VOICE_UNITS, DMVAD_VOICE_AXES
        DMVAD_LEARNING_LAG, DMVAD_ROSTER_LAG
        DMVAD_BOTH, DMVAD_ONLY_MINE, DMVAD_SHARED_EDGES, DMVAD_LONE_EDGES, DMVAD_OVERLAP
        DMVAD_DISTANCE, DMVAD_MISMATCH, DMVAD_VOICE_DISTANCE, DMVAD_RELAYS
    ctypedef struct dmvad_model_t:
        dmvad_voice_model_t voice
    const dmvad_model_t dmvad_model
    ctypedef struct dmvad_memory_t:
        pass
    ctypedef struct dmvad_answers_t:
        pass
    ctypedef void (*classify_t "dmvad_classify_t *")(
        const dmvad_model_t *, const dmvad_evidence_t *, dmvad_memory_t *, dmvad_answers_t *
    ) noexcept nogil
    void dmvad_classify_fixed(
        const dmvad_model_t *, const dmvad_evidence_t *, dmvad_memory_t *, dmvad_answers_t *)
    void dmvad_classify_float32(
        const dmvad_model_t *, const dmvad_evidence_t *, dmvad_memory_t *, dmvad_answers_t *)

    ctypedef struct dmvad_writer_t:
        uint8_t *data
        size_t capacity, length
    ctypedef struct dmvad_entry_t:
        uint64_t activity
        uint32_t label, merged_into
        uint16_t host
        bint retired
    bint dmvad_entry_is_confirmed(const dmvad_entry_t *)
    ctypedef struct dmvad_slot_t:
        uint8_t *probability
    ctypedef struct dmvad_group_t:
        int nodes, talkers
    size_t dmvad_group_size(int, int, bint)
    void dmvad_group_init(dmvad_group_t *, classify_t, const dmvad_model_t *, int, int, int, bint)
    void dmvad_group_add_array(
        dmvad_group_t *, int, attribute_t, const dmvad_attribution_model_t *, int)
    const dmvad_direction_t *dmvad_group_direction(dmvad_group_t *, const dmvad_entry_t *)
    ctypedef struct dmvad_trace_t:
        pass
    void dmvad_group_link(dmvad_group_t *, int, const uint16_t *)
    void dmvad_group_step(dmvad_group_t *, const uint8_t *, ptrdiff_t, bint, dmvad_trace_t *, int)
    dmvad_entry_t *dmvad_group_entries(dmvad_group_t *)
    const dmvad_slot_t *dmvad_group_slot(dmvad_group_t *, const dmvad_entry_t *)
    void dmvad_group_snr(dmvad_group_t *, const dmvad_entry_t *, uint8_t *)
    bint dmvad_group_compare(
        dmvad_group_t *, const dmvad_entry_t *, const dmvad_entry_t *, int16_t *)
    void dmvad_group_write(dmvad_group_t *, dmvad_writer_t *)
    bint dmvad_group_read(dmvad_group_t *, const uint8_t *, size_t)

LEVELS_SIZE = sizeof(dmvad_levels_t)
VOICING_SIZE = sizeof(dmvad_voicing_t)
SOUND_SIZE = sizeof(dmvad_sound_t)
EVIDENCE_SIZE = sizeof(dmvad_evidence_t)
BANDS = DMVAD_BANDS
VIEW = DMVAD_VIEW
SHORT_LAG = DMVAD_SHORT_LAG
LONG_LAG = DMVAD_LONG_LAG
BAND_FEATURES = DMVAD_BAND_FEATURES
FRAME_FEATURES = DMVAD_FRAME_FEATURES
NEIGHBOUR_FEATURES = DMVAD_NEIGHBOUR_FEATURES
MATCH_FEATURES = DMVAD_MATCH_FEATURES
TIMBRE_FEATURES = DMVAD_TIMBRE_FEATURES
VOICE_UNITS = DMVAD_VOICE_UNITS
VOICE_AXES = DMVAD_VOICE_AXES
LEARNING_LAG = DMVAD_LEARNING_LAG
ROSTER_LAG = DMVAD_ROSTER_LAG
DETAILED = DMVAD_DETAILED
SLOTS = DMVAD_SLOTS
BAND_UNITS = DMVAD_BAND_UNITS
NEIGHBOUR_UNITS = DMVAD_NEIGHBOUR_UNITS
DENSE_UNITS = DMVAD_DENSE_UNITS
GRU_UNITS = DMVAD_GRU_UNITS
SAME_TALKER_TERMS = DMVAD_SAME_TALKER_TERMS
SAME_TALKER_UNITS = DMVAD_SAME_TALKER_UNITS
BIN_LEVELS_SIZE = sizeof(dmvad_bin_levels_t)
PHASES_SIZE = sizeof(dmvad_phases_t)
PAIRS = DMVAD_PAIRS
DELAY_BITS = DMVAD_DELAY_BITS
SHARE_FEATURES = DMVAD_SHARE_FEATURES
ATTRIBUTION_UNITS = DMVAD_ATTRIBUTION_UNITS
# Where the same-talker score has the terms that training treats apart.
TERMS = {
    "both": DMVAD_BOTH,
    "only_mine": DMVAD_ONLY_MINE,
    "shared_edges": DMVAD_SHARED_EDGES,
    "lone_edges": DMVAD_LONE_EDGES,
    "overlap": DMVAD_OVERLAP,
    "distance": DMVAD_DISTANCE,
    "mismatch": DMVAD_MISMATCH,
    "voice_distance": DMVAD_VOICE_DISTANCE,
    "relays": DMVAD_RELAYS,
}
# The shipped weights. Training passes others in their place.
MODEL = (<const char *>&dmvad_model)[:sizeof(dmvad_model_t)]
ATTRIBUTION_MODEL = (<const char *>&dmvad_attribution_model)[:sizeof(dmvad_attribution_model_t)]

# The fields of a report, which is methods.bands.group.REPORT.
ctypedef packed struct report_t:
    uint32_t label, merged_into
    uint8_t live, confirmed, speech, short_lag, long_lag


cdef classify_t classifier(bint fixed) noexcept:
    return <classify_t>(dmvad_classify_fixed if fixed else dmvad_classify_float32)


cdef attribute_t attributor(bint fixed) noexcept:
    return <attribute_t>(dmvad_attribute_fixed if fixed else dmvad_attribute_float32)


def listen(uint8_t[::1] state, const uint8_t[:, ::1] levels, uint8_t[:, ::1] sounds):
    cdef Py_ssize_t frame
    with nogil:
        for frame in range(levels.shape[0]):
            dmvad_voicing_measure(
                <dmvad_voicing_t *>&state[0],
                <const dmvad_levels_t *>&levels[frame, 0],
                <dmvad_sound_t *>&sounds[frame, 0],
            )


def weigh(
    const uint8_t[:, :, ::1] sounds,
    const uint8_t[::1] speech,
    const uint8_t[:, ::1] lost,
    int8_t[:, ::1] out,
):
    with nogil:
        dmvad_series_weigh(
            &dmvad_model.voice,
            <const dmvad_sound_t *>&sounds[0, 0, 0],
            &lost[0, 0],
            &speech[0],
            sounds.shape[0],
            sounds.shape[1],
            <dmvad_evidence_t *>&out[0, 0],
        )


def timbre(const uint8_t[:, ::1] sounds, int16_t[:, ::1] out):
    dmvad_series_timbre(<const dmvad_sound_t *>&sounds[0, 0], sounds.shape[0], &out[0, 0])


def classify(
    const uint8_t[::1] model, const int8_t[:, ::1] evidence, bint fixed, uint8_t[:, :, ::1] out
):
    cdef dmvad_memory_t memory
    cdef Py_ssize_t frame
    cdef classify_t run = classifier(fixed)
    memset(&memory, 0, sizeof(memory))
    with nogil:
        for frame in range(evidence.shape[0]):
            run(
                <const dmvad_model_t *>&model[0],
                <const dmvad_evidence_t *>&evidence[frame, 0],
                &memory,
                <dmvad_answers_t *>&out[frame, 0, 0],
            )


def measure_array(
    uint8_t[::1] state,
    const int16_t[:, ::1] pcm,
    int pairs,
    bint fixed,
    uint8_t[:, ::1] levels,
    uint8_t[:, :] phases,
):
    cdef dmvad_bin_levels_t *bins = <dmvad_bin_levels_t *>&state[0]
    cdef Py_ssize_t frame, stride = pcm.shape[1]
    cdef const int16_t *first
    cdef const int16_t *live
    take_levels = dmvad_levels_fixed if fixed else dmvad_levels_float32
    take_phases = dmvad_phases_fixed if fixed else dmvad_phases_float32
    with nogil:
        for frame in range(levels.shape[0]):
            first = &pcm[frame * DMVAD_HOP, 0]
            live = first + dmvad_level_microphone(bins, first, pairs, stride)
            take_levels(live, 1, stride, <dmvad_levels_t *>&levels[frame, 0])
            take_phases(bins, first, pairs, stride, <dmvad_phases_t *>&phases[frame, 0])


def share(
    const uint8_t[:, ::1] phases,
    const int16_t[:, :, ::1] directions,
    const uint8_t[:, ::1] any,
    int pairs,
    int8_t[:, :, ::1] features,
    int16_t[:, ::1] dominant,
):
    with nogil:
        dmvad_shares_series(
            <const dmvad_phases_t *>&phases[0, 0],
            <const dmvad_direction_t *>&directions[0, 0, 0],
            &any[0, 0],
            phases.shape[0],
            <int>directions.shape[1],
            pairs,
            &features[0, 0, 0],
            <dmvad_direction_t *>&dominant[0, 0],
        )


def attribute(
    const uint8_t[::1] model, const int8_t[:, ::1] features, bint fixed, uint8_t[:, ::1] out
):
    cdef dmvad_attribution_memory_t memory
    cdef Py_ssize_t frame
    cdef attribute_t run = attributor(fixed)
    memset(&memory, 0, sizeof(memory))
    with nogil:
        for frame in range(features.shape[0]):
            run(
                <const dmvad_attribution_model_t *>&model[0],
                &features[frame, 0],
                &memory,
                &out[frame, 0],
            )


cdef class Group:
    """The core's group in a block of memory of its own."""

    cdef uint64_t[::1] memory
    cdef tuple models  # which the core points into
    cdef dmvad_group_t *core

    def __init__(self, tuple models, bint fixed, pairs, int talkers, int speakers):
        cdef const uint8_t[::1] model = models[0], attribution = models[1]
        cdef int nodes = len(pairs)
        cdef bint arrays = any(pairs)
        self.own(bytearray(dmvad_group_size(nodes, talkers, arrays)), models)
        dmvad_group_init(
            self.core,
            classifier(fixed),
            <const dmvad_model_t *>&model[0],
            nodes,
            talkers,
            speakers,
            arrays,
        )
        for node, count in enumerate(pairs):
            if count:
                dmvad_group_add_array(
                    self.core,
                    node,
                    attributor(fixed),
                    <const dmvad_attribution_model_t *>&attribution[0],
                    count,
                )

    cdef own(self, bytearray block, tuple models):
        self.memory, self.models = memoryview(block).cast("Q"), models
        self.core = <dmvad_group_t *>&self.memory[0]

    def copy(self):
        cdef Group twin = Group.__new__(Group)
        twin.own(bytearray(self.memory), self.models)
        return twin

    def link(self, int node, const uint16_t[::1] ids):
        dmvad_group_link(self.core, node, &ids[0])

    def run(
        self,
        const uint8_t[:, :, ::1] sounds,
        bint settled,
        uint8_t[:, ::1] reports,
        uint8_t[:, ::1] traces,
    ):
        cdef Py_ssize_t frame
        cdef int i, traced = 0 if traces is None else traces.shape[1] // sizeof(dmvad_trace_t)
        with nogil:
            for frame in range(sounds.shape[1]):
                dmvad_group_step(
                    self.core,
                    &sounds[0, frame, 0],
                    sounds.shape[1] * sounds.shape[2],
                    settled,
                    <dmvad_trace_t *>&traces[frame, 0] if traced else NULL,
                    traced,
                )
                for i in range(self.core.talkers):
                    report(self.core, i, <report_t *>&reports[frame, 0] + i)

    def snr(self):
        cdef dmvad_entry_t *entry
        cdef uint8_t[::1] levels
        found = {}
        for i in range(self.core.talkers):
            entry = &dmvad_group_entries(self.core)[i]
            if is_live(entry):
                levels = found[entry.label] = bytearray(self.core.nodes)
                dmvad_group_snr(self.core, entry, &levels[0])
        return found

    def delays(self):
        cdef const dmvad_entry_t *entry
        cdef const dmvad_direction_t *direction
        found = {}
        for i in range(self.core.talkers):
            entry = &dmvad_group_entries(self.core)[i]
            direction = dmvad_group_direction(self.core, entry) if is_live(entry) else NULL
            if direction:
                found[entry.label] = entry.host - 1, [direction.delays[k] for k in range(PAIRS)]
        return found

    def comparisons(self):
        cdef const dmvad_entry_t *entries = dmvad_group_entries(self.core)
        cdef int16_t terms[DMVAD_SAME_TALKER_TERMS]
        cdef int i, j
        found = []
        for i in range(self.core.talkers):
            for j in range(self.core.talkers if is_live(&entries[i]) else 0):
                if dmvad_group_compare(self.core, &entries[i], &entries[j], terms):
                    found.append((entries[i].label, entries[j].label, terms))
        return found

    def write(self):
        cdef dmvad_writer_t writer = dmvad_writer_t(NULL, 0, 0)
        dmvad_group_write(self.core, &writer)
        saved = bytearray(writer.length)
        cdef uint8_t[::1] view = saved
        writer = dmvad_writer_t(&view[0], writer.length, 0)
        dmvad_group_write(self.core, &writer)
        return bytes(saved)

    def read(self, bytes saved):
        return dmvad_group_read(self.core, <const uint8_t *><char *>saved, len(saved))


cdef bint is_live(const dmvad_entry_t *entry) noexcept nogil:
    return entry.label and not entry.retired


cdef void report(dmvad_group_t *group, int index, report_t *out) noexcept nogil:
    cdef const dmvad_entry_t *entry = &dmvad_group_entries(group)[index]
    cdef bint live = is_live(entry)
    cdef const dmvad_slot_t *slot = dmvad_group_slot(group, entry) if live else NULL
    out[0] = report_t(
        entry.label,
        entry.merged_into,
        live,
        dmvad_entry_is_confirmed(entry),
        live and entry.activity & 1,
        slot.probability[<int>DMVAD_SHORT] if slot else 0,
        slot.probability[<int>DMVAD_LONG] if slot else 0,
    )
