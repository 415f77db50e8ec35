/* The choice of a structure, for a fit that fit.c's `step` says is waiting for it. */
#include "fit_glue.h"

#include "../../core_c/src/sysid/identify.h"

/* step(block, u, y, samples) */
static mp_obj_t step(size_t n_args, const mp_obj_t *args)
{
    trislot_iir_record record;
    tsl_fit *fit = read_fit(args, &record);
    const tsl_workspace w = tsl_workspace_of(fit, &record);
    tsl_identify_choose(fit, &w, mp_obj_get_int(args[3]));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(step_obj, 4, 4, step);

#define EXPORTS(EXPORT) EXPORT(MP_QSTR_step, step_obj)
TSL_MODULE(choose, EXPORTS)
