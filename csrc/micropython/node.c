/* dmvad.node: the C node as a MicroPython class. dmvad/node.pyi describes the methods.
 *
 * Those that run every frame work in the caller's buffers and allocate nothing, so they never
 * start the garbage collector.
 */
#include "py/dynruntime.h"

#include "dmvad/node.h"
#include "module.h"

enum { EVENT_WORDS = 5 };

typedef struct {
    mp_obj_base_t base;
    dmvad_node_t *node;
    size_t microphones, talkers;
} node_obj_t;

/* A module cannot have initialised or static data, so mpy_init fills these in. */
mp_obj_full_type_t node_type;
mp_map_elem_t node_methods[10];
static MP_DEFINE_CONST_DICT(node_locals, node_methods);

static dmvad_node_t *node_of(mp_obj_t self) {
    return ((node_obj_t *)MP_OBJ_TO_PTR(self))->node;
}

static size_t within(mp_int_t value, size_t low, size_t high, const char *message) {
    if (value < 0 || (size_t)value < low || (size_t)value > high)
        mp_raise_ValueError(message);
    return (size_t)value;
}

/* Positional argument `index`, which is `fallback` if it was left out. */
static mp_int_t optional(size_t count, const mp_obj_t *args, size_t index, size_t fallback) {
    return index < count ? (mp_int_t)mp_obj_get_int(args[index]) : (mp_int_t)fallback;
}

static size_t backlog_of(size_t count, const mp_obj_t *args) {
    return within(optional(count, args, 2, 0), 0, SIZE_MAX, "backlog is negative");
}

static mp_obj_t node_new(const mp_obj_type_t *type, size_t count, size_t keywords,
                         const mp_obj_t *args) {
    const mp_arg_t allowed[] = {
        {MP_QSTR_id, MP_ARG_INT | MP_ARG_REQUIRED, {.u_int = 0}},
        {MP_QSTR_microphones, MP_ARG_INT, {.u_int = 1}},
        {MP_QSTR_neighbours, MP_ARG_INT | MP_ARG_KW_ONLY, {.u_int = 8}},
        {MP_QSTR_talkers, MP_ARG_INT | MP_ARG_KW_ONLY, {.u_int = 8}},
        {MP_QSTR_speakers, MP_ARG_INT | MP_ARG_KW_ONLY, {.u_int = 0}},
    };
    mp_arg_val_t given[MP_ARRAY_SIZE(allowed)];
    mp_arg_parse_all_kw_array(count, keywords, args, MP_ARRAY_SIZE(allowed), allowed, given);
    const dmvad_config_t config = {
        .method = &METHOD,
        .id = within(given[0].u_int, 1, UINT16_MAX, "id must be 1 to 65535"),
        .microphones = within(given[1].u_int, 1, UINT8_MAX, "microphones must be 1 to 255"),
        .neighbours = within(given[2].u_int, 0, DMVAD_NEIGHBOURS_MAX, "neighbours must be 0 to 32"),
        .talkers = within(given[3].u_int, 1, UINT8_MAX, "talkers must be 1 to 255"),
        .speakers = within(given[4].u_int, 0, UINT8_MAX, "speakers must be 0 to 255"),
    };
    size_t size = dmvad_node_size(&config);
    if (size == 0)
        mp_raise_ValueError("too many microphones, neighbours, talkers or speakers for the method");

    node_obj_t *self = mp_obj_malloc(node_obj_t, type);
    self->node = m_malloc(size);
    self->microphones = config.microphones;
    self->talkers = config.talkers;
    if (dmvad_node_init(self->node, size, &config) != 0)
        mp_raise_msg(&mp_type_RuntimeError, "the heap's blocks are not aligned to 8 bytes");
    return MP_OBJ_FROM_PTR(self);
}

static mp_obj_t node_push(size_t count, const mp_obj_t *args) {
    const node_obj_t *self = MP_OBJ_TO_PTR(args[0]);
    mp_buffer_info_t pcm = buffer_of(args[1], MP_BUFFER_READ);
    if (pcm.typecode != 'h' && mp_binary_get_size('@', pcm.typecode, NULL) != 1)
        mp_raise_TypeError("pcm must be an array('h'), or bytes that hold int16");
    size_t stride = self->microphones * sizeof(int16_t), samples = pcm.len / stride;
    if (pcm.len % stride != 0)
        mp_raise_ValueError("pcm must hold whole samples of every microphone");
    if ((uintptr_t)pcm.buf % sizeof(int16_t) != 0)
        mp_raise_ValueError("pcm must start at an even address");

    size_t end = within(optional(count, args, 3, samples), 0, samples, "end is outside pcm");
    size_t start = within(optional(count, args, 2, 0), 0, end, "start must be 0 to end");
    const int16_t *first = (const int16_t *)pcm.buf + start * self->microphones;
    return MP_OBJ_NEW_SMALL_INT(dmvad_node_push(self->node, first, end - start, self->microphones));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(node_push_obj, 2, 4, node_push);

static mp_obj_t node_wanted(mp_obj_t self) {
    return MP_OBJ_NEW_SMALL_INT(dmvad_node_wanted(node_of(self)));
}
static MP_DEFINE_CONST_FUN_OBJ_1(node_wanted_obj, node_wanted);

static mp_obj_t node_transmit(size_t count, const mp_obj_t *args) {
    mp_buffer_info_t packet = buffer_of(args[1], MP_BUFFER_WRITE);
    if (packet.len < DMVAD_PACKET_MAX)
        mp_raise_ValueError("a packet needs a buffer of 240 bytes");
    size_t backlog = backlog_of(count, args);
    return MP_OBJ_NEW_SMALL_INT(dmvad_node_transmit(node_of(args[0]), packet.buf, backlog));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(node_transmit_obj, 2, 3, node_transmit);

static mp_obj_t node_receive(size_t count, const mp_obj_t *args) {
    mp_buffer_info_t packet = buffer_of(args[1], MP_BUFFER_READ);
    size_t backlog = backlog_of(count, args);
    size_t length =
        within(optional(count, args, 3, packet.len), 0, packet.len, "length is outside packet");
    return MP_OBJ_NEW_SMALL_INT(dmvad_node_receive(node_of(args[0]), packet.buf, length, backlog));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(node_receive_obj, 2, 4, node_receive);

static mp_obj_t node_event(mp_obj_t self, mp_obj_t into) {
    mp_buffer_info_t record = buffer_of(into, MP_BUFFER_WRITE);
    if (record.typecode != 'I' || record.len < EVENT_WORDS * sizeof(uint32_t))
        mp_raise_TypeError("an event needs an array('I') of 5 items");
    dmvad_node_event_t event;
    if (!dmvad_node_event(node_of(self), &event))
        return MP_OBJ_NEW_SMALL_INT(0);

    uint32_t *words = record.buf;
    words[0] = event.talker;
    words[1] = event.heir;
    words[2] = event.frame;
    words[3] = (uint32_t)event.sample;
    words[4] = (uint32_t)(event.sample >> 32);
    return MP_OBJ_NEW_SMALL_INT(event.kind);
}
static MP_DEFINE_CONST_FUN_OBJ_2(node_event_obj, node_event);

static mp_obj_t node_flush(mp_obj_t self) {
    dmvad_node_flush(node_of(self));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(node_flush_obj, node_flush);

static mp_obj_t node_talkers(mp_obj_t self_in) {
    const node_obj_t *self = MP_OBJ_TO_PTR(self_in);
    dmvad_node_talker_t *talkers = m_malloc(self->talkers * sizeof *talkers);
    size_t count = dmvad_node_talkers(self->node, talkers, self->talkers);
    mp_obj_t list = mp_obj_new_list(0, NULL);
    for (size_t i = 0; i < count && i < self->talkers; i++) {
        mp_obj_t fields[] = {
            mp_obj_new_int_from_uint(talkers[i].label),
            MP_OBJ_NEW_SMALL_INT(talkers[i].host),
            mp_obj_new_bool(talkers[i].speaking),
            MP_OBJ_NEW_SMALL_INT(talkers[i].probability),
        };
        mp_obj_list_append(list, mp_obj_new_tuple(MP_ARRAY_SIZE(fields), fields));
    }
    m_free(talkers);
    return list;
}
static MP_DEFINE_CONST_FUN_OBJ_1(node_talkers_obj, node_talkers);

static void store(mp_obj_t dict, qstr name, uint32_t value) {
    mp_obj_dict_store(dict, MP_OBJ_NEW_QSTR(name), mp_obj_new_int_from_uint(value));
}

static mp_obj_t node_status(mp_obj_t self) {
    dmvad_node_status_t status;
    dmvad_node_status(node_of(self), &status);
    mp_obj_t dict = mp_obj_new_dict(0);
    store(dict, MP_QSTR_frame, status.frame);
    store(dict, MP_QSTR_root, status.root);
    store(dict, MP_QSTR_parent, status.parent);
    store(dict, MP_QSTR_neighbours, status.neighbours);
    store(dict, MP_QSTR_packets_sent, status.packets_sent);
    store(dict, MP_QSTR_bytes_sent, status.bytes_sent);
    store(dict, MP_QSTR_packets_received, status.packets_received);
    store(dict, MP_QSTR_corrupt, status.corrupt);
    store(dict, MP_QSTR_other_version, status.other_version);
    store(dict, MP_QSTR_other_method, status.other_method);
    store(dict, MP_QSTR_replayed, status.replayed);
    store(dict, MP_QSTR_own_id, status.own_id);
    store(dict, MP_QSTR_no_slot, status.no_slot);
    store(dict, MP_QSTR_no_room, status.no_room);
    store(dict, MP_QSTR_clock_jumps, status.clock_jumps);
    store(dict, MP_QSTR_slipped, status.slipped);
    return dict;
}
static MP_DEFINE_CONST_FUN_OBJ_1(node_status_obj, node_status);

static mp_obj_t node_save(mp_obj_t self) {
    size_t length = dmvad_node_save(node_of(self), NULL, 0);
    uint8_t *saved = m_malloc(length);
    dmvad_node_save(node_of(self), saved, length);
    return mp_obj_new_bytearray_by_ref(length, saved);
}
static MP_DEFINE_CONST_FUN_OBJ_1(node_save_obj, node_save);

static mp_obj_t node_load(mp_obj_t self, mp_obj_t from) {
    mp_buffer_info_t saved = buffer_of(from, MP_BUFFER_READ);
    int error = dmvad_node_load(node_of(self), saved.buf, saved.len);
    if (error == DMVAD_ERROR_ARGUMENT)
        mp_raise_ValueError("load a saved state before any PCM or packet");
    if (error == DMVAD_ERROR_VERSION)
        mp_raise_ValueError("the saved state is of another format version");
    if (error == DMVAD_ERROR_MISMATCH)
        mp_raise_ValueError("the saved state is for another id or method");
    if (error != 0)
        mp_raise_ValueError("the saved state is cut short or corrupt");
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_2(node_load_obj, node_load);

mp_obj_t mpy_init(mp_obj_fun_bc_t *self, size_t n_args, size_t n_kw, mp_obj_t *args) {
    MP_DYNRUNTIME_INIT_ENTRY

    node_methods[0] = method(MP_QSTR_push, &node_push_obj);
    node_methods[1] = method(MP_QSTR_wanted, &node_wanted_obj);
    node_methods[2] = method(MP_QSTR_transmit, &node_transmit_obj);
    node_methods[3] = method(MP_QSTR_receive, &node_receive_obj);
    node_methods[4] = method(MP_QSTR_event, &node_event_obj);
    node_methods[5] = method(MP_QSTR_flush, &node_flush_obj);
    node_methods[6] = method(MP_QSTR_talkers, &node_talkers_obj);
    node_methods[7] = method(MP_QSTR_status, &node_status_obj);
    node_methods[8] = method(MP_QSTR_save, &node_save_obj);
    node_methods[9] = method(MP_QSTR_load, &node_load_obj);

    node_type.base.type = (void *)&mp_type_type;
    node_type.name = MP_QSTR_Node;
    MP_OBJ_TYPE_SET_SLOT(&node_type, make_new, node_new, 0);
    MP_OBJ_TYPE_SET_SLOT(&node_type, locals_dict, (void *)&node_locals, 1);
    mp_store_global(MP_QSTR_Node, MP_OBJ_FROM_PTR(&node_type));
    sealing_define();

    MP_DYNRUNTIME_INIT_EXIT
}
