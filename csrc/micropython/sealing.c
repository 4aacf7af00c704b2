/* The core's sealer and CCM, over the port's `cryptolib`. dmvad/node.pyi describes them.
 *
 * An exception in the cipher unwinds through the core. That is safe, as it holds no resource and
 * spends a counter before it encrypts.
 */
#include "py/dynruntime.h"

#include "module.h"
#include "sealing/ccm.h"

#define BLOCK 16

/* The context of a dmvad_cipher_t. The block is a bytearray, so that no call allocates one. */
typedef struct {
    mp_obj_t encrypt, random, block;
    uint8_t *bytes;
} platform_t;

typedef struct {
    mp_obj_base_t base;
    platform_t platform;
    dmvad_sealer_t sealer;
} sealer_obj_t;

mp_obj_full_type_t sealer_type;
mp_map_elem_t sealer_methods[3];
static MP_DEFINE_CONST_DICT(sealer_locals, sealer_methods);

static void copy(void *to, const void *from, size_t length) {
    mp_fun_table.memmove_(to, from, length);
}

static int encrypt_block(void *context, const uint8_t in[BLOCK], uint8_t out[BLOCK]) {
    const platform_t *platform = context;
    const mp_obj_t in_place[] = {platform->block, platform->block};
    copy(platform->bytes, in, BLOCK);
    mp_call_function_n_kw(platform->encrypt, 2, 0, in_place);
    copy(out, platform->bytes, BLOCK);
    return 0;
}

static int draw(void *context, uint8_t *out, size_t length) {
    const mp_obj_t count = MP_OBJ_NEW_SMALL_INT(length);
    mp_buffer_info_t drawn = buffer_of(
        mp_call_function_n_kw(((platform_t *)context)->random, 1, 0, &count), MP_BUFFER_READ);
    if (drawn.len != length)
        mp_raise_ValueError("the generator gave the wrong number of bytes");
    copy(out, drawn.buf, length);
    return 0;
}

static dmvad_cipher_t cipher_over(platform_t *platform, mp_obj_t encrypt, mp_obj_t random) {
    platform->encrypt = encrypt;
    platform->random = random;
    platform->bytes = m_malloc(BLOCK);
    platform->block = mp_obj_new_bytearray_by_ref(BLOCK, platform->bytes);
    return (dmvad_cipher_t){encrypt_block, draw, platform};
}

/* Free `scratch`, and give its first `length` bytes, or None if that is an error. */
static mp_obj_t result_of(uint8_t *scratch, int32_t length) {
    if (length == DMVAD_ERROR_ARGUMENT)
        mp_raise_ValueError("more than 65535 bytes cannot be sealed");
    mp_obj_t result = length < 0 ? mp_const_none : mp_obj_new_bytes(scratch, length);
    m_free(scratch);
    return result;
}

static dmvad_sealer_t *sealer_of(mp_obj_t self) {
    return &((sealer_obj_t *)MP_OBJ_TO_PTR(self))->sealer;
}

static mp_obj_t sealer_new(const mp_obj_type_t *type, size_t count, size_t keywords,
                           const mp_obj_t *args) {
    mp_arg_check_num(count, keywords, 2, 2, false);
    sealer_obj_t *self = mp_obj_malloc(sealer_obj_t, type);
    const dmvad_cipher_t cipher = cipher_over(&self->platform, args[0], args[1]);
    dmvad_sealer_init(&self->sealer, &cipher);
    return MP_OBJ_FROM_PTR(self);
}

static mp_obj_t sealer_seal(mp_obj_t self, mp_obj_t from) {
    mp_buffer_info_t packet = buffer_of(from, MP_BUFFER_READ);
    uint8_t *datagram = m_malloc(packet.len + DMVAD_SEAL_BYTES);
    return result_of(datagram,
                     dmvad_sealer_seal(sealer_of(self), packet.buf, packet.len, datagram));
}
static MP_DEFINE_CONST_FUN_OBJ_2(sealer_seal_obj, sealer_seal);

static mp_obj_t sealer_open(mp_obj_t self, mp_obj_t from) {
    dmvad_sealer_t *sealer = sealer_of(self);
    mp_buffer_info_t datagram = buffer_of(from, MP_BUFFER_READ);
    uint8_t *packet = m_malloc(datagram.len + 1), reply[DMVAD_SEAL_REPLY_MAX];
    mp_obj_t opened[2];
    opened[0] = result_of(packet, dmvad_sealer_open(sealer, datagram.buf, datagram.len, packet));
    int32_t length = dmvad_sealer_reply(sealer, reply);
    opened[1] = length > 0 ? mp_obj_new_bytes(reply, length) : mp_const_none;
    return mp_obj_new_tuple(2, opened);
}
static MP_DEFINE_CONST_FUN_OBJ_2(sealer_open_obj, sealer_open);

static mp_obj_t sealer_refused(mp_obj_t self) {
    const dmvad_sealer_dropped_t *dropped = &sealer_of(self)->dropped;
    return mp_obj_new_int_from_uint(dropped->unauthentic + dropped->replayed + dropped->unproven);
}
static MP_DEFINE_CONST_FUN_OBJ_1(sealer_refused_obj, sealer_refused);

static mp_obj_t apply_ccm(size_t count, const mp_obj_t *args) {
    (void)count;
    platform_t platform;
    const dmvad_cipher_t cipher = cipher_over(&platform, args[0], mp_const_none);
    mp_buffer_info_t nonce = buffer_of(args[1], MP_BUFFER_READ),
                     text = buffer_of(args[2], MP_BUFFER_READ);
    if (nonce.len != DMVAD_CCM_NONCE)
        mp_raise_ValueError("the nonce must have 13 bytes");
    const dmvad_ccm_t ccm = {&cipher, nonce.buf, NULL, 0};
    uint8_t *out = m_malloc(text.len + DMVAD_CCM_TAG);
    bool decrypt = mp_obj_is_true(args[3]);
    int error = decrypt ? dmvad_ccm_decrypt(&ccm, text.buf, text.len, out)
                        : dmvad_ccm_encrypt(&ccm, text.buf, text.len, out);
    int32_t length = (int32_t)text.len + (decrypt ? -DMVAD_CCM_TAG : DMVAD_CCM_TAG);
    return result_of(out, error ? error : length);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(apply_ccm_obj, 4, 4, apply_ccm);

void sealing_define(void) {
    sealer_methods[0] = method(MP_QSTR_seal, &sealer_seal_obj);
    sealer_methods[1] = method(MP_QSTR_open, &sealer_open_obj);
    sealer_methods[2] = method(MP_QSTR_refused, &sealer_refused_obj);

    sealer_type.base.type = (void *)&mp_type_type;
    sealer_type.name = MP_QSTR__Sealer;
    MP_OBJ_TYPE_SET_SLOT(&sealer_type, make_new, sealer_new, 0);
    MP_OBJ_TYPE_SET_SLOT(&sealer_type, locals_dict, (void *)&sealer_locals, 1);
    mp_store_global(MP_QSTR__Sealer, MP_OBJ_FROM_PTR(&sealer_type));
    mp_store_global(MP_QSTR__ccm, MP_OBJ_FROM_PTR(&apply_ccm_obj));
}
