/* The autotuner. `tuner` is a bytearray that holds a trislot_autotuner. */
#include "module.h"

#include "../../core_c/include/trislot_autotune.h"

/* sizes(): the bytes of a tuner and of its block, and where in it the controller lies. */
static mp_obj_t sizes(void)
{
    const mp_obj_t items[] = {MP_OBJ_NEW_SMALL_INT(sizeof(trislot_autotuner)),
                              MP_OBJ_NEW_SMALL_INT(TRISLOT_AUTOTUNE_SIZE),
                              MP_OBJ_NEW_SMALL_INT(offsetof(trislot_autotuner, controller))};
    return mp_obj_new_tuple(MP_ARRAY_SIZE(items), items);
}
static MP_DEFINE_CONST_FUN_OBJ_0(sizes_obj, sizes);

/* start(tuner, options): its pid_status. */
static mp_obj_t start(mp_obj_t tuner_in, mp_obj_t options)
{
    trislot_autotuner *tuner = tsl_bytes(tuner_in, NULL);
    trislot_autotune_start(tuner, tsl_bytes(options, NULL));
    return MP_OBJ_NEW_SMALL_INT(tuner->pid_status);
}
static MP_DEFINE_CONST_FUN_OBJ_2(start_obj, start);

/* update(tuner, reading): the drive. */
static mp_obj_t update(mp_obj_t tuner_in, mp_obj_t reading)
{
    trislot_autotuner *tuner = tsl_bytes(tuner_in, NULL);
    const float drive = trislot_autotune_update(tuner, tsl_get_float(reading));
    return tuner->experiment.options.integer ? MP_OBJ_NEW_SMALL_INT((int32_t)drive)
                                             : tsl_new_float(drive);
}
static MP_DEFINE_CONST_FUN_OBJ_2(update_obj, update);

/* work(tuner, block): whether there was any. */
static mp_obj_t work(mp_obj_t tuner, mp_obj_t block_in)
{
    size_t size;
    void *block = tsl_bytes(block_in, &size);
    return mp_obj_new_bool(trislot_autotune_work(tsl_bytes(tuner, NULL), block, size));
}
static MP_DEFINE_CONST_FUN_OBJ_2(work_obj, work);

/* status(tuner) */
static mp_obj_t status(mp_obj_t tuner)
{
    return MP_OBJ_NEW_SMALL_INT(trislot_autotune_status_of(tsl_bytes(tuner, NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_1(status_obj, status);

/* result(tuner, model, tuning): fills the bytes of those two structs. */
static mp_obj_t result(mp_obj_t tuner_in, mp_obj_t model, mp_obj_t tuning)
{
    const trislot_autotuner *tuner = tsl_bytes(tuner_in, NULL);
    *(trislot_iir_model *)tsl_bytes(model, NULL) = tuner->model;
    *(trislot_tuning *)tsl_bytes(tuning, NULL) = tuner->tuning;
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_3(result_obj, result);

/* record(tuner): the bytes of u and of y, and the stride. */
static mp_obj_t record(mp_obj_t tuner)
{
    const trislot_autotune_record *kept = &((trislot_autotuner *)tsl_bytes(tuner, NULL))->record;
    const size_t size = kept->length * sizeof(float);
    const mp_obj_t items[] = {mp_obj_new_bytes((const byte *)kept->u, size),
                              mp_obj_new_bytes((const byte *)kept->y, size),
                              MP_OBJ_NEW_SMALL_INT(kept->stride)};
    return mp_obj_new_tuple(MP_ARRAY_SIZE(items), items);
}
static MP_DEFINE_CONST_FUN_OBJ_1(record_obj, record);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_sizes, sizes_obj)                                                               \
    EXPORT(MP_QSTR_start, start_obj)                                                               \
    EXPORT(MP_QSTR_update, update_obj)                                                             \
    EXPORT(MP_QSTR_work, work_obj)                                                                 \
    EXPORT(MP_QSTR_status, status_obj)                                                             \
    EXPORT(MP_QSTR_result, result_obj)                                                             \
    EXPORT(MP_QSTR_record, record_obj)
TSL_MODULE(autotune, EXPORTS)
