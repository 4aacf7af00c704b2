/* What the two sources of the native module share. Include py/dynruntime.h first. */
#ifndef DMVAD_MICROPYTHON_MODULE_H
#define DMVAD_MICROPYTHON_MODULE_H

static inline mp_buffer_info_t buffer_of(mp_obj_t object, int access) {
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(object, &buffer, access);
    return buffer;
}

static inline mp_map_elem_t method(qstr name, const void *function) {
    return (mp_map_elem_t){MP_OBJ_NEW_QSTR(name), MP_OBJ_FROM_PTR(function)};
}

/* Add the names that dmvad.sealing and dmvad.ccm use to the module that is being loaded. */
void sealing_define(void);

#endif
