/* A model's response and its modes. `model` is a trislot_iir_model, and arrays are of floats. */
#include "module.h"

#include "../../core_c/include/trislot_iir.h"

/* respond(model, at_rest, u, y, scratch or None): as trislot_iir_respond, for arrays of one length.
 */
static mp_obj_t respond(size_t n_args, const mp_obj_t *args)
{
    size_t size;
    float *y = tsl_bytes(args[3], &size);
    trislot_iir_respond(tsl_bytes(args[0], NULL), mp_obj_is_true(args[1]), tsl_bytes(args[2], NULL),
                        y, tsl_bytes(args[4], NULL), size / sizeof(float));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(respond_obj, 5, 5, respond);

/* modes(model, out): their number. `out` has room for na of trislot_iir_mode. */
static mp_obj_t modes(mp_obj_t model, mp_obj_t out)
{
    return MP_OBJ_NEW_SMALL_INT(trislot_iir_modes(tsl_bytes(model, NULL), tsl_bytes(out, NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_2(modes_obj, modes);

#define EXPORTS(EXPORT)                                                                            \
                                                                                                   \
    EXPORT(MP_QSTR_respond, respond_obj)                                                           \
    EXPORT(MP_QSTR_modes, modes_obj)
TSL_MODULE(filter, EXPORTS)
