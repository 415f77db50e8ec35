/* A tracker's models, apart from tracking.c so that they take no RAM until used.
 * `block` is a bytearray, and `model` holds a trislot_iir_model. */
#include "module.h"

#include "../../core_c/include/trislot_tracker.h"

/* start_from(block, model, window, sample_time): the status. */
static mp_obj_t start_from(size_t n_args, const mp_obj_t *args)
{
    const trislot_tracker_options options = {.window = mp_obj_get_int_truncated(args[2]),
                                             .sample_time = tsl_get_float(args[3])};
    size_t size;
    void *block = tsl_bytes(args[0], &size);
    return MP_OBJ_NEW_SMALL_INT(
        trislot_tracker_start_from(block, size, &options, tsl_bytes(args[1], NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(start_from_obj, 4, 4, start_from);

/* describe(block, storage, model): the bytes that `storage` needs. With fewer it does nothing. */
static mp_obj_t describe(mp_obj_t block_in, mp_obj_t storage_in, mp_obj_t model)
{
    size_t size;
    float *storage = tsl_bytes(storage_in, &size);
    const void *block = tsl_bytes(block_in, NULL);
    trislot_tracker_model(block, storage, size / sizeof(float), tsl_bytes(model, NULL));
    return MP_OBJ_NEW_SMALL_INT(trislot_tracker_model_reals(block) * sizeof(float));
}
static MP_DEFINE_CONST_FUN_OBJ_3(describe_obj, describe);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_start_from, start_from_obj) EXPORT(MP_QSTR_describe, describe_obj)
TSL_MODULE(tracked, EXPORTS)
