/* What lets one C file serve as a loadable module and as one that is built into the firmware.
 *
 * native/NAME.c becomes trislot/_NAME.mpy, or the built-in _trislot_NAME, and Python reaches
 * either as trislot._load("NAME"). The file ends with:
 *
 *     #define EXPORTS(EXPORT) EXPORT(MP_QSTR_ask, ask_obj) EXPORT(MP_QSTR_tell, tell_obj)
 *     TSL_MODULE(NAME, EXPORTS)
 *
 * Firmware and module may disagree on how a float is passed, so none crosses by value. A loadable
 * module has no libc, no double and no variable that is initialised or static.
 */
#ifndef TSL_MODULE_H
#define TSL_MODULE_H

#include <stdint.h>

typedef struct {
    const char *const *providers;
    const uintptr_t *exports;
    volatile uintptr_t *slots;
} tsl_module_links;

#if MICROPY_ENABLE_DYNRUNTIME
#include "py/dynruntime.h"

#define TSL_EXPORT(name, object) mp_store_global(name, MP_OBJ_FROM_PTR(&(object)));

/* A module may be compiled as a whole program, in which all else is static. */
#ifndef __clang__
__attribute__((externally_visible)) mp_obj_t mpy_init(mp_obj_fun_bc_t *self, size_t n_args,
                                                      size_t n_kw, mp_obj_t *args);
#endif

#ifdef TSL_SHARES
/* This module shares code with others, as the host's _board/sharing.py explains. */
extern __attribute__((visibility("hidden"))) const tsl_module_links tsl_links;

/* The module `fields` fills the slots of all others, which spares each the code for it. */
static void tsl_share(void)
{
    const mp_obj_t address = mp_obj_new_int_from_uint((uintptr_t)&tsl_links);
    mp_store_global(MP_QSTR_links, address);
#ifndef TSL_IS_FIELDS
    const mp_obj_t base = mp_import_name(MP_QSTR__fields, mp_const_true, MP_OBJ_NEW_SMALL_INT(1));
    mp_call_function_n_kw(mp_load_attr(base, MP_QSTR_link), 1, 0, &address);
#endif
}
#else
#define tsl_share()
#endif

/* Before MicroPython 1.24 only `self` refers to the module's constants, so it is kept. */
#define TSL_MODULE(name, EXPORTS)                                                                  \
    mp_obj_t mpy_init(mp_obj_fun_bc_t *self, size_t n_args, size_t n_kw, mp_obj_t *args)           \
    {                                                                                              \
        mp_obj_dict_t *outer = mp_fun_table.swap_globals(self->context->module.globals);           \
        mp_store_global(MP_QSTR___init__, MP_OBJ_FROM_PTR(self));                                  \
        tsl_share();                                                                               \
        EXPORTS(TSL_EXPORT)                                                                        \
        mp_fun_table.swap_globals(outer);                                                          \
        return mp_const_none;                                                                      \
    }

#else
#include "py/binary.h"
#include "py/runtime.h"

#define TSL_EXPORT(name, object) {MP_ROM_QSTR(name), MP_ROM_PTR(&(object))},

#define TSL_MODULE(name, EXPORTS)                                                                  \
    static const mp_rom_map_elem_t globals_table[] = {EXPORTS(TSL_EXPORT)};                        \
    static MP_DEFINE_CONST_DICT(globals, globals_table);                                           \
    const mp_obj_module_t tsl_module_##name = {{&mp_type_module}, (mp_obj_dict_t *)&globals};      \
    MP_REGISTER_MODULE(MP_QSTR__trislot_##name, tsl_module_##name);
#endif

/* The address of an object's bytes, with their count in `size` unless that is NULL. None has no
 * bytes, at NULL. */
static inline void *tsl_bytes(mp_obj_t object, size_t *size)
{
    mp_buffer_info_t buffer;
    buffer.buf = NULL;
    buffer.len = 0;
    if (object != mp_const_none) {
        mp_get_buffer_raise(object, &buffer, MP_BUFFER_READ);
    }
    if (size) {
        *size = buffer.len;
    }
    return buffer.buf;
}

static inline mp_obj_t tsl_new_float(float value)
{
    return mp_binary_get_val_array('f', &value, 0);
}

/* Raises TypeError unless the object is a real number. */
static inline float tsl_get_float(mp_obj_t object)
{
    float value;
    mp_binary_set_val_array('f', &value, 0, object);
    return value;
}

static inline mp_obj_t tsl_new_text(const char *text)
{
    const volatile char *end = text; /* or the compiler would call strlen */
    while (*end) {
        end++;
    }
    return mp_obj_new_str(text, (size_t)(end - text));
}

#endif
