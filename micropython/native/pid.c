/* The controller. `gains` is an array of the floats of a trislot_pid_gains, and `pid` is a
 * bytearray that holds a trislot_pid. */
#include "module.h"

#include "../../core_c/include/trislot_pid.h"

/* start(gains, low, high, setpoint_weight, integral or None): the bytes of a pid, or the status. */
static mp_obj_t start(size_t n_args, const mp_obj_t *args)
{
    trislot_pid pid;
    const trislot_pid_status status = trislot_pid_start(
        &pid, tsl_bytes(args[0], NULL), tsl_get_float(args[1]), tsl_get_float(args[2]));
    if (status) {
        return MP_OBJ_NEW_SMALL_INT(status);
    }
    pid.setpoint_weight = tsl_get_float(args[3]);
    if (args[4] != mp_const_none) {
        pid.integral = tsl_get_float(args[4]);
    }
    return mp_obj_new_bytes((const byte *)&pid, sizeof pid);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(start_obj, 5, 5, start);

/* update(pid, setpoint, measurement): the output. */
static mp_obj_t update(mp_obj_t pid, mp_obj_t setpoint, mp_obj_t measurement)
{
    return tsl_new_float(trislot_pid_update(tsl_bytes(pid, NULL), tsl_get_float(setpoint),
                                            tsl_get_float(measurement)));
}
static MP_DEFINE_CONST_FUN_OBJ_3(update_obj, update);

/* coefficients(gains): the bytes of b[0..2], and then of a[0..2]. */
static mp_obj_t coefficients(mp_obj_t gains)
{
    float rows[2][3];
    trislot_pid_filter(tsl_bytes(gains, NULL), rows[0], rows[1]);
    return mp_obj_new_bytes((const byte *)rows, sizeof rows);
}
static MP_DEFINE_CONST_FUN_OBJ_1(coefficients_obj, coefficients);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_start, start_obj)                                                               \
    EXPORT(MP_QSTR_update, update_obj)                                                             \
    EXPORT(MP_QSTR_coefficients, coefficients_obj)
TSL_MODULE(pid, EXPORTS)
