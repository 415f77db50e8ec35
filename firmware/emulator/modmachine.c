/* `machine`: the clock, reset, `mem32` and the watchdog, with the pins of pins.c. */
#include "py/mphal.h"

#include "module.h"
#include "pins.h"

#define LONGEST_TIMEOUT_MS 8388

static mp_obj_t machine_freq(void)
{
    return MP_OBJ_NEW_SMALL_INT(CLOCK_HZ);
}
static MP_DEFINE_CONST_FUN_OBJ_0(freq_obj, machine_freq);

static mp_obj_t machine_reset(void)
{
    hal_reset();
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_0(reset_obj, machine_reset);

static mp_obj_t mem32_item(mp_obj_t self, mp_obj_t address, mp_obj_t value)
{
    (void)self;
    volatile uint32_t *const word = (volatile uint32_t *)mp_obj_get_int_truncated(address);
    if (value == MP_OBJ_SENTINEL) {
        return mp_obj_new_int((mp_int_t)*word);
    }
    if (value == MP_OBJ_NULL) { /* del */
        return MP_OBJ_NULL;
    }
    *word = mp_obj_get_int_truncated(value);
    return mp_const_none;
}
static MP_DEFINE_CONST_OBJ_TYPE(mem32_type, MP_QSTR_mem32, MP_TYPE_FLAG_NONE, subscr, mem32_item);
static const mp_obj_base_t mem32 = {&mem32_type};

static const mp_obj_type_t wdt_type;
static const mp_obj_base_t wdt = {&wdt_type};
static uint32_t wdt_timeout_ms;

static mp_obj_t wdt_feed(mp_obj_t self)
{
    (void)self;
    hal_feed_watchdog(wdt_timeout_ms);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(wdt_feed_obj, wdt_feed);

/* As on a chip, a soft reset does not stop it. */
static mp_obj_t wdt_new(const mp_obj_type_t *type, size_t n_args, size_t n_kw, const mp_obj_t *args)
{
    static const mp_arg_t allowed[] = {{MP_QSTR_id, MP_ARG_INT, {.u_int = 0}},
                                       {MP_QSTR_timeout, MP_ARG_INT, {.u_int = 5000}}};
    mp_arg_val_t values[MP_ARRAY_SIZE(allowed)];
    (void)type;
    mp_arg_parse_all_kw_array(n_args, n_kw, args, MP_ARRAY_SIZE(allowed), allowed, values);
    if ((mp_uint_t)values[1].u_int > LONGEST_TIMEOUT_MS) {
        mp_raise_ValueError(MP_ERROR_TEXT("timeout exceeds 8388"));
    }
    wdt_timeout_ms = values[1].u_int;
    hal_feed_watchdog(wdt_timeout_ms);
    return MP_OBJ_FROM_PTR(&wdt);
}

static const mp_rom_map_elem_t wdt_table[] = {MODULE_ENTRY(MP_QSTR_feed, wdt_feed_obj)};
static MP_DEFINE_CONST_DICT(wdt_methods, wdt_table);
static MP_DEFINE_CONST_OBJ_TYPE(wdt_type, MP_QSTR_WDT, MP_TYPE_FLAG_NONE, make_new, wdt_new,
                                locals_dict, &wdt_methods);

DEFINE_MODULE(machine_module, MP_QSTR_machine, MODULE_ENTRY(MP_QSTR_freq, freq_obj),
              MODULE_ENTRY(MP_QSTR_reset, reset_obj), MODULE_ENTRY(MP_QSTR_mem32, mem32),
              MODULE_ENTRY(MP_QSTR_WDT, wdt_type), MODULE_ENTRY(MP_QSTR_Pin, pin_type),
              MODULE_ENTRY(MP_QSTR_PWM, pwm_type), MODULE_ENTRY(MP_QSTR_ADC, adc_type));
MP_REGISTER_EXTENSIBLE_MODULE(MP_QSTR_machine, machine_module);
