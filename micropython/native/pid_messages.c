/* The texts of tuning, which take RAM only once there is something to say. */
#include "module.h"

#include "../../core_c/include/trislot_pid.h"

/* error(status) */
static mp_obj_t error(mp_obj_t status)
{
    return tsl_new_text(trislot_pid_message((trislot_pid_status)mp_obj_get_int(status)));
}
static MP_DEFINE_CONST_FUN_OBJ_1(error_obj, error);

/* warning(key) */
static mp_obj_t warning(mp_obj_t key)
{
    return tsl_new_text(trislot_tune_warning_message((trislot_tune_warning)mp_obj_get_int(key)));
}
static MP_DEFINE_CONST_FUN_OBJ_1(warning_obj, warning);

#define EXPORTS(EXPORT) EXPORT(MP_QSTR_error, error_obj) EXPORT(MP_QSTR_warning, warning_obj)
TSL_MODULE(pid_messages, EXPORTS)
