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

/* attach(run, layers): adds it to the run's layers, which layers.c has just put in that array. */
static mp_obj_t attach(mp_obj_t run_in, mp_obj_t layers_in)
{
    static const trislot_real setting = 1;
    trislot_run *run = tsl_bytes(run_in, NULL);
    trislot_layer *layers = tsl_bytes(layers_in, NULL);
    layers[run->layer_count].kind = &trislot_keep_feasible;
    layers[run->layer_count++].settings = &setting;
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_2(attach_obj, attach);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_kind, kind_obj)                                                                 \
    EXPORT(MP_QSTR_attach, attach_obj)
TSL_MODULE(fence, EXPORTS)
