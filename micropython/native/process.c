/* The steps of a fit that has `lags`. */
#include "fit_glue.h"

/* step(block, u, y, samples): the status. */
static mp_obj_t step(size_t n_args, const mp_obj_t *args)
{
    located_record at;
    void *block = locate_fit(args, &at);
    return MP_OBJ_NEW_SMALL_INT(
        trislot_iir_step_process(block, &at.record, mp_obj_get_int(args[3])));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(step_obj, 4, 4, step);

#define EXPORTS(EXPORT) EXPORT(MP_QSTR_step, step_obj)
TSL_MODULE(process, EXPORTS)
