/* The layers, for any method's run. method.c says what `run` is. A run that has one points into
 * this module, which must stay loaded. */
#include "module.h"

#include "../../core_c/src/run/checkpoint.h"

/* kinds(): the bytes of tsl_every_layer, which are the address of each kind by its id. */
static mp_obj_t kinds(void)
{
    return mp_obj_new_bytes((const byte *)tsl_every_layer, sizeof tsl_every_layer);
}
static MP_DEFINE_CONST_FUN_OBJ_0(kinds_obj, kinds);

/* attach(run, layers, max_step, tol): fills `layers` for those of the arrays that are not None. */
static mp_obj_t attach(size_t n_args, const mp_obj_t *args)
{
    trislot_run *run = tsl_bytes(args[0], NULL);
    trislot_layer *layers = tsl_bytes(args[1], NULL);
    run->layers = layers;
    for (size_t k = 0; k + 2 < n_args; k++) {
        const real *settings = tsl_bytes(args[k + 2], NULL);
        if (settings) {
            layers[run->layer_count].kind = tsl_every_layer[k];
            layers[run->layer_count++].settings = settings;
        }
    }
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(attach_obj, 2, 2 + TSL_MAX_LAYERS, attach);

#define EXPORTS(EXPORT) EXPORT(MP_QSTR_kinds, kinds_obj) EXPORT(MP_QSTR_attach, attach_obj)
TSL_MODULE(layers, EXPORTS)
