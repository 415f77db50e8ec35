/* The controller. `gains` is an array of the floats of a trislot_pid_gains, and `pid` is a
 * bytearray that holds a trislot_pid. */
#include "module.h"

#include "../../core_c/include/trislot_pid.h"

/* size(): the bytes of a pid. */
static mp_obj_t size(void)
{
    return MP_OBJ_NEW_SMALL_INT(sizeof(trislot_pid));
}
static MP_DEFINE_CONST_FUN_OBJ_0(size_obj, size);

/* start(pid, gains, low, high, setpoint_weight, level or None, integer): the status. */
static mp_obj_t start(size_t n_args, const mp_obj_t *args)
{
    trislot_pid *pid = tsl_bytes(args[0], NULL);
    trislot_pid_status status = trislot_pid_start(pid, tsl_bytes(args[1], NULL),
                                                  tsl_get_float(args[2]), tsl_get_float(args[3]));
    pid->setpoint_weight = tsl_get_float(args[4]);
    pid->integer = mp_obj_is_true(args[6]);
    status = status ? status : trislot_pid_check(pid);
    if (!status && args[5] != mp_const_none) {
        status = trislot_pid_take_over(pid, tsl_get_float(args[5]));
    }
    return MP_OBJ_NEW_SMALL_INT(status);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(start_obj, 7, 7, start);

/* change(pid, index, value): the status. It sets low, high or setpoint_weight, and no other field,
 * so an interrupt may update the pid meanwhile. */
static mp_obj_t change(mp_obj_t pid_in, mp_obj_t index, mp_obj_t value)
{
    trislot_pid *pid = tsl_bytes(pid_in, NULL);
    trislot_pid trial = *pid;
    ((float *)&trial)[MP_OBJ_SMALL_INT_VALUE(index)] = tsl_get_float(value);
    const trislot_pid_status status = trislot_pid_check(&trial);
    if (!status) {
        ((float *)pid)[MP_OBJ_SMALL_INT_VALUE(index)] = tsl_get_float(value);
    }
    return MP_OBJ_NEW_SMALL_INT(status);
}
static MP_DEFINE_CONST_FUN_OBJ_3(change_obj, change);

/* retune(pid, gains): the status. */
static mp_obj_t retune(mp_obj_t pid, mp_obj_t gains)
{
    return MP_OBJ_NEW_SMALL_INT(trislot_pid_retune(tsl_bytes(pid, NULL), tsl_bytes(gains, NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_2(retune_obj, retune);

/* update(pid, setpoint, measurement, feedforward): the output. */
static mp_obj_t update(size_t n_args, const mp_obj_t *args)
{
    trislot_pid *pid = tsl_bytes(args[0], NULL);
    const float output = trislot_pid_update_feedforward(
        pid, tsl_get_float(args[1]), tsl_get_float(args[2]), tsl_get_float(args[3]));
    return pid->integer ? MP_OBJ_NEW_SMALL_INT((int32_t)output) : tsl_new_float(output);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(update_obj, 4, 4, update);

/* weight(gains, crossover): the setpoint's. */
static mp_obj_t weight(mp_obj_t gains, mp_obj_t crossover)
{
    return tsl_new_float(
        trislot_pid_setpoint_weight(tsl_bytes(gains, NULL), tsl_get_float(crossover)));
}
static MP_DEFINE_CONST_FUN_OBJ_2(weight_obj, weight);

/* coefficients(gains): the bytes of b[0..2], and then of a[0..2]. */
static mp_obj_t coefficients(mp_obj_t gains)
{
    float rows[2][3];
    trislot_pid_filter(tsl_bytes(gains, NULL), rows[0], rows[1]);
    return mp_obj_new_bytes((const byte *)rows, sizeof rows);
}
static MP_DEFINE_CONST_FUN_OBJ_1(coefficients_obj, coefficients);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_size, size_obj)                                                                 \
    EXPORT(MP_QSTR_change, change_obj)                                                             \
    EXPORT(MP_QSTR_retune, retune_obj)                                                             \
    EXPORT(MP_QSTR_weight, weight_obj)                                                             \
    EXPORT(MP_QSTR_start, start_obj)                                                               \
    EXPORT(MP_QSTR_update, update_obj)                                                             \
    EXPORT(MP_QSTR_coefficients, coefficients_obj)
TSL_MODULE(pid, EXPORTS)
