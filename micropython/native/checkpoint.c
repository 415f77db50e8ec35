/* Checkpoints, of any method's run. method.c says what `run` is. */
#include "module.h"

#include "../../core_c/src/run/checkpoint.h"

/* size(run) */
static mp_obj_t size_of(mp_obj_t run)
{
    return mp_obj_new_int_from_uint(trislot_checkpoint_size(tsl_bytes(run, NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_1(size_obj, size_of);

/* save(run, data): fills data, and gives the error. */
static mp_obj_t save(mp_obj_t run, mp_obj_t data_in)
{
    size_t size;
    void *data = tsl_bytes(data_in, &size);
    return MP_OBJ_NEW_SMALL_INT(trislot_save(tsl_bytes(run, NULL), data, size));
}
static MP_DEFINE_CONST_FUN_OBJ_2(save_obj, save);

/* inspect(data): (error, bytes that follow its end, the method's name as bytes, real_size, n,
 * the bytes of its arrays, a bit for each layer that it has) */
static mp_obj_t inspect(mp_obj_t data_in)
{
    size_t size;
    const void *data = tsl_bytes(data_in, &size);
    trislot_checkpoint_info info = {0};
    const trislot_error error = trislot_inspect(data, size, &info);
    const mp_obj_t items[] = {MP_OBJ_NEW_SMALL_INT(error),
                              mp_obj_new_int_from_uint(size - info.size),
                              mp_obj_new_bytes((const byte *)info.method, sizeof info.method),
                              MP_OBJ_NEW_SMALL_INT(info.real_size),
                              MP_OBJ_NEW_SMALL_INT(info.n),
                              MP_OBJ_NEW_SMALL_INT(TSL_RUN_ARRAYS_SIZE(info.n)),
                              MP_OBJ_NEW_SMALL_INT(tsl_stored_layers(data, size))};
    return mp_obj_new_tuple(TSL_COUNT(items), items);
}
static MP_DEFINE_CONST_FUN_OBJ_1(inspect_obj, inspect);

/* describe(run, data, arrays, kinds), for data that has passed `inspect`: fills the run and its
 * arrays, and gives (error, whether the run needs noise attached). */
static mp_obj_t describe(size_t n_args, const mp_obj_t *args)
{
    static const trislot_noise placeholder = {.size = TRISLOT_NOISE_SIZE};
    trislot_run *run = tsl_bytes(args[0], NULL);
    size_t size;
    const void *data = tsl_bytes(args[1], &size);
    const trislot_error error = tsl_describe(data, size, run, tsl_bytes(args[2], NULL),
                                             tsl_bytes(args[3], NULL), &placeholder);
    const mp_obj_t items[] = {MP_OBJ_NEW_SMALL_INT(error), mp_obj_new_bool(run->noise != NULL)};
    return mp_obj_new_tuple(TSL_COUNT(items), items);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(describe_obj, 4, 4, describe);

/* load(run, block, data): the error. */
static mp_obj_t load(mp_obj_t run_in, mp_obj_t block, mp_obj_t data_in)
{
    trislot_run *run = tsl_bytes(run_in, NULL);
    run->block = tsl_bytes(block, &run->block_size);
    size_t size;
    const void *data = tsl_bytes(data_in, &size);
    return MP_OBJ_NEW_SMALL_INT(trislot_load(run, data, size));
}
static MP_DEFINE_CONST_FUN_OBJ_3(load_obj, load);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_size, size_obj)                                                                 \
    EXPORT(MP_QSTR_save, save_obj)                                                                 \
    EXPORT(MP_QSTR_inspect, inspect_obj)                                                           \
    EXPORT(MP_QSTR_describe, describe_obj)                                                         \
    EXPORT(MP_QSTR_load, load_obj)
TSL_MODULE(checkpoint, EXPORTS)
