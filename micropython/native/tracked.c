/* A tracker's models and saved states, apart from tracking.c so that they take no RAM until used.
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

/* save(block, data): the bytes that `data` needs, likewise. */
static mp_obj_t save(mp_obj_t block_in, mp_obj_t data_in)
{
    size_t size;
    size_t capacity;
    const void *block = tsl_bytes(block_in, &size);
    void *data = tsl_bytes(data_in, &capacity);
    trislot_tracker_save(block, data, capacity);
    return MP_OBJ_NEW_SMALL_INT(size + TRISLOT_TRACKER_SEAL);
}
static MP_DEFINE_CONST_FUN_OBJ_2(save_obj, save);

/* load(block or None, data): the status, the size that the block needs, and the sample time. */
static mp_obj_t load(mp_obj_t block_in, mp_obj_t data_in)
{
    size_t size;
    size_t length;
    void *block = tsl_bytes(block_in, &size);
    const void *data = tsl_bytes(data_in, &length);
    trislot_tracker_options options = {0};
    trislot_tracker_status status = trislot_tracker_inspect(data, length, &options);
    if (!status && block) {
        status = trislot_tracker_load(block, size, data, length);
    }
    const mp_obj_t found[] = {MP_OBJ_NEW_SMALL_INT(status),
                              MP_OBJ_NEW_SMALL_INT(trislot_tracker_size(&options)),
                              tsl_new_float(options.sample_time)};
    return mp_obj_new_tuple(MP_ARRAY_SIZE(found), found);
}
static MP_DEFINE_CONST_FUN_OBJ_2(load_obj, load);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_start_from, start_from_obj)                                                     \
    EXPORT(MP_QSTR_describe, describe_obj)                                                         \
    EXPORT(MP_QSTR_save, save_obj) EXPORT(MP_QSTR_load, load_obj)
TSL_MODULE(tracked, EXPORTS)
