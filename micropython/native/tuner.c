/* Tuning in slices. `options`, `model` and `tuning` are the bytes of the core's structs. */
#include "module.h"

#include "../../core_c/include/trislot_pid.h"

/* start(block, options, model): the status, or with None for `block`, its size. */
static mp_obj_t start(mp_obj_t block_in, mp_obj_t options, mp_obj_t model_in)
{
    const trislot_iir_model *model = tsl_bytes(model_in, NULL);
    size_t size;
    void *block = tsl_bytes(block_in, &size);
    return MP_OBJ_NEW_SMALL_INT(
        block ? (size_t)trislot_tune_model_start(block, size, tsl_bytes(options, NULL), model)
              : trislot_tune_size(&model->filter));
}
static MP_DEFINE_CONST_FUN_OBJ_3(start_obj, start);

/* step(block, model, tuning): the status. */
static mp_obj_t step(mp_obj_t block, mp_obj_t model, mp_obj_t tuning)
{
    return MP_OBJ_NEW_SMALL_INT(trislot_tune_model_step(
        tsl_bytes(block, NULL), tsl_bytes(model, NULL), tsl_bytes(tuning, NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_3(step_obj, step);

/* progress(block) */
static mp_obj_t progress(mp_obj_t block)
{
    return MP_OBJ_NEW_SMALL_INT(trislot_tune_progress(tsl_bytes(block, NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_1(progress_obj, progress);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_start, start_obj)                                                               \
    EXPORT(MP_QSTR_step, step_obj)                                                                 \
    EXPORT(MP_QSTR_progress, progress_obj)
TSL_MODULE(tuner, EXPORTS)
