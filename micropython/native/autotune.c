/* The autotuner. `tuner` is a bytearray that holds a trislot_autotuner. */
#include "module.h"

#include "../../core_c/include/trislot_autotune.h"

#define AT(member) MP_OBJ_NEW_SMALL_INT(offsetof(trislot_autotuner, member))

/* sizes(): the bytes of a tuner and of its block, and where in the tuner its results lie. */
static mp_obj_t sizes(void)
{
    const mp_obj_t items[] = {MP_OBJ_NEW_SMALL_INT(sizeof(trislot_autotuner)),
                              MP_OBJ_NEW_SMALL_INT(TRISLOT_AUTOTUNE_SIZE),
                              AT(controller),
                              AT(tuning),
                              AT(model),
                              AT(record)};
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

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_sizes, sizes_obj)                                                               \
    EXPORT(MP_QSTR_start, start_obj)                                                               \
    EXPORT(MP_QSTR_update, update_obj)                                                             \
    EXPORT(MP_QSTR_work, work_obj)
TSL_MODULE(autotune, EXPORTS)
