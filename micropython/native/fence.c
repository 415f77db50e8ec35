/* The layer of keep_feasible, which is apart from layers.c so that other runs do not load it. */
#include "module.h"

#include "../../core_c/include/trislot.h"

/* kind(): the bytes of its address. */
static mp_obj_t kind(void)
{
    const trislot_layer_kind *const address = &trislot_keep_feasible;
    return mp_obj_new_bytes((const byte *)&address, sizeof(void *));
}
static MP_DEFINE_CONST_FUN_OBJ_0(kind_obj, kind);

#define EXPORTS(EXPORT) EXPORT(MP_QSTR_kind, kind_obj)
TSL_MODULE(fence, EXPORTS)
