/* What a least-squares run has beyond any method's. method.c says what `run` is. */
#include "module.h"

#include "../../core_c/src/method.h"

/* value(run, residuals): puts them in the run, and gives a float. If the array of floats has the
 * wrong length, it gives the right one, as an int. */
static mp_obj_t value(mp_obj_t run_in, mp_obj_t residuals)
{
    const trislot_run *run = tsl_bytes(run_in, NULL);
    size_t size;
    const real *from = tsl_bytes(residuals, &size);
    const uint32_t count = tsl_whole_option(run, TRISLOT_LSQ_RESIDUALS);
    if (size != count * sizeof(real)) {
        return MP_OBJ_NEW_SMALL_INT(count);
    }
    tsl_copy(trislot_lsq_residuals(run), from, count);
    const bool is_robust = tsl_whole_option(run, TRISLOT_LSQ_ROBUST);
    return tsl_new_float(is_robust ? trislot_lsq_robust_value(run) : trislot_lsq_value(run));
}
static MP_DEFINE_CONST_FUN_OBJ_2(value_obj, value);

/* judge(run, i): variable i's standard error, its verdict, and the text of that. */
static mp_obj_t judge(mp_obj_t run_in, mp_obj_t index)
{
    const trislot_run *run = tsl_bytes(run_in, NULL);
    const uint32_t i = mp_obj_get_int(index);
    const trislot_lsq_verdict verdict = trislot_lsq_judge(run, i);
    const mp_obj_t items[] = {tsl_new_float(trislot_lsq_standard_error(run, i)),
                              MP_OBJ_NEW_SMALL_INT(verdict),
                              verdict ? tsl_new_text(trislot_lsq_message(verdict)) : mp_const_none};
    return mp_obj_new_tuple(TSL_COUNT(items), items);
}
static MP_DEFINE_CONST_FUN_OBJ_2(judge_obj, judge);

/* failed(run): trislot_lsq_failed_residual. */
static mp_obj_t failed(mp_obj_t run)
{
    return MP_OBJ_NEW_SMALL_INT(trislot_lsq_failed_residual(tsl_bytes(run, NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_1(failed_obj, failed);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_value, value_obj)                                                               \
    EXPORT(MP_QSTR_judge, judge_obj)                                                               \
    EXPORT(MP_QSTR_failed, failed_obj)
TSL_MODULE(residuals, EXPORTS)
