/* `time`. A microsecond of `time.ticks_us` is 125 cycles. */
#include "py/mphal.h"
#include "py/smallint.h"

#include "module.h"

#define TICKS_PERIOD (MP_SMALL_INT_POSITIVE_MASK + 1)

static mp_obj_t wrap(mp_uint_t ticks)
{
    return MP_OBJ_NEW_SMALL_INT(ticks % TICKS_PERIOD);
}

static mp_obj_t time_ticks_us(void)
{
    return wrap(mp_hal_ticks_us());
}
static MP_DEFINE_CONST_FUN_OBJ_0(ticks_us_obj, time_ticks_us);

static mp_obj_t time_ticks_ms(void)
{
    return wrap(mp_hal_ticks_ms());
}
static MP_DEFINE_CONST_FUN_OBJ_0(ticks_ms_obj, time_ticks_ms);

static mp_obj_t time_ticks_add(mp_obj_t ticks, mp_obj_t delta)
{
    return wrap((mp_uint_t)mp_obj_get_int(ticks) + mp_obj_get_int(delta));
}
static MP_DEFINE_CONST_FUN_OBJ_2(ticks_add_obj, time_ticks_add);

static mp_obj_t time_ticks_diff(mp_obj_t end, mp_obj_t start)
{
    const mp_uint_t ahead = (mp_uint_t)mp_obj_get_int(end) - mp_obj_get_int(start);
    return MP_OBJ_NEW_SMALL_INT((ahead + TICKS_PERIOD / 2) % TICKS_PERIOD - TICKS_PERIOD / 2);
}
static MP_DEFINE_CONST_FUN_OBJ_2(ticks_diff_obj, time_ticks_diff);

static mp_obj_t time_sleep_us(mp_obj_t us)
{
    mp_hal_delay_us(MAX(mp_obj_get_int(us), 0));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(sleep_us_obj, time_sleep_us);

static mp_obj_t time_sleep_ms(mp_obj_t ms)
{
    mp_hal_delay_ms(MAX(mp_obj_get_int(ms), 0));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(sleep_ms_obj, time_sleep_ms);

static mp_obj_t time_sleep(mp_obj_t seconds)
{
    return time_sleep_ms(mp_obj_new_int_from_float(1000 * mp_obj_get_float(seconds)));
}
static MP_DEFINE_CONST_FUN_OBJ_1(sleep_obj, time_sleep);

DEFINE_MODULE(time_module, MP_QSTR_time, MODULE_ENTRY(MP_QSTR_ticks_us, ticks_us_obj),
              MODULE_ENTRY(MP_QSTR_ticks_cpu, ticks_us_obj),
              MODULE_ENTRY(MP_QSTR_ticks_ms, ticks_ms_obj),
              MODULE_ENTRY(MP_QSTR_ticks_add, ticks_add_obj),
              MODULE_ENTRY(MP_QSTR_ticks_diff, ticks_diff_obj),
              MODULE_ENTRY(MP_QSTR_sleep_us, sleep_us_obj),
              MODULE_ENTRY(MP_QSTR_sleep_ms, sleep_ms_obj), MODULE_ENTRY(MP_QSTR_sleep, sleep_obj));
MP_REGISTER_EXTENSIBLE_MODULE(MP_QSTR_time, time_module);
