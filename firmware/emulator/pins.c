/* `machine.Pin`, `PWM` and `ADC`: as much of stock firmware's as drives a plant and reads it. */
#include "pins.h"

#include "module.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define GPIO_CTRL(pin) REGISTER(0x40014004 + 8 * (pin))
#define GPIO_OUT_SET REGISTER(0xD0000014)
#define GPIO_OUT_CLR REGISTER(0xD0000018)
#define GPIO_OE_SET REGISTER(0xD0000024)
#define GPIO_OE_CLR REGISTER(0xD0000028)
#define PWM_REGISTER(pin, offset) REGISTER(0x40050000 + 0x14 * ((pin) / 2 % 8) + (offset))
#define PWM_CSR(pin) PWM_REGISTER(pin, 0x00)
#define PWM_DIV(pin) PWM_REGISTER(pin, 0x04)
#define PWM_CC(pin) PWM_REGISTER(pin, 0x0C)
#define PWM_TOP(pin) PWM_REGISTER(pin, 0x10)
#define ADC_CS REGISTER(0x4004C000)
#define ADC_RESULT REGISTER(0x4004C004)

enum {
    PINS = 30,
    FIRST_ADC_PIN = 26,
    FUNCTION_PWM = 4,
    FUNCTION_SIO = 5,
    MODE_IN = 0,
    MODE_OUT = 1,
    ADC_START_ONE = 5, /* with the enable bit */
    ADC_READY = 1 << 8,
    FULL_DUTY = 65535
};

/* Of all three types. */
typedef struct {
    mp_obj_base_t base;
    uint32_t pin;
} pin_object;

static uint32_t pin_of(mp_obj_t self)
{
    return ((const pin_object *)MP_OBJ_TO_PTR(self))->pin;
}

/* `id` is a number or a Pin. */
static mp_obj_t on_pin(const mp_obj_type_t *type, mp_obj_t id)
{
    pin_object *self = mp_obj_malloc(pin_object, type);
    self->pin = mp_obj_is_type(id, &pin_type) ? pin_of(id) : (uint32_t)mp_obj_get_int(id);
    if (self->pin >= PINS) {
        mp_raise_ValueError(MP_ERROR_TEXT("invalid pin"));
    }
    return MP_OBJ_FROM_PTR(self);
}

/* Pin(id, mode, *, value) */
static mp_obj_t pin_new(const mp_obj_type_t *type, size_t n_args, size_t n_kw, const mp_obj_t *args)
{
    static const mp_arg_t allowed[] = {{MP_QSTR_id, MP_ARG_REQUIRED | MP_ARG_OBJ, {.u_obj = NULL}},
                                       {MP_QSTR_mode, MP_ARG_INT, {.u_int = -1}},
                                       {MP_QSTR_value, MP_ARG_KW_ONLY | MP_ARG_INT, {.u_int = -1}}};
    mp_arg_val_t values[MP_ARRAY_SIZE(allowed)];
    mp_arg_parse_all_kw_array(n_args, n_kw, args, MP_ARRAY_SIZE(allowed), allowed, values);
    mp_obj_t self = on_pin(type, values[0].u_obj);
    const uint32_t bit = 1U << pin_of(self);
    if (values[2].u_int >= 0) {
        *(values[2].u_int ? &GPIO_OUT_SET : &GPIO_OUT_CLR) = bit;
    }
    if (values[1].u_int >= 0) {
        *(values[1].u_int == MODE_OUT ? &GPIO_OE_SET : &GPIO_OE_CLR) = bit;
        GPIO_CTRL(pin_of(self)) = FUNCTION_SIO;
    }
    return self;
}

static const mp_rom_map_elem_t pin_table[] = {{MP_ROM_QSTR(MP_QSTR_IN), MP_ROM_INT(MODE_IN)},
                                              {MP_ROM_QSTR(MP_QSTR_OUT), MP_ROM_INT(MODE_OUT)}};
static MP_DEFINE_CONST_DICT(pin_methods, pin_table);
MP_DEFINE_CONST_OBJ_TYPE(pin_type, MP_QSTR_Pin, MP_TYPE_FLAG_NONE, make_new, pin_new, locals_dict,
                         &pin_methods);

/* The slice starts with its first duty, and takes each later one at the end of a period. */
static mp_obj_t pwm_duty_u16(mp_obj_t self, mp_obj_t duty_in)
{
    const uint32_t pin = pin_of(self);
    const uint32_t duty = MIN(MAX(mp_obj_get_int(duty_in), 0), FULL_DUTY);
    const uint32_t level = (duty * (PWM_TOP(pin) + 1) + FULL_DUTY / 2) / FULL_DUTY;
    const uint32_t shift = 16 * (pin % 2);
    PWM_CC(pin) = (PWM_CC(pin) & ~(0xFFFFU << shift)) | level << shift;
    if (!PWM_CSR(pin)) {
        PWM_CSR(pin) = 1;
    }
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_2(pwm_duty_u16_obj, pwm_duty_u16);

/* As on a chip, the pin keeps whichever level it had. */
static mp_obj_t pwm_deinit(mp_obj_t self)
{
    PWM_CSR(pin_of(self)) = 0;
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(pwm_deinit_obj, pwm_deinit);

/* PWM(pin, *, freq, duty_u16) */
static mp_obj_t pwm_new(const mp_obj_type_t *type, size_t n_args, size_t n_kw, const mp_obj_t *args)
{
    static const mp_arg_t allowed[] = {
        {MP_QSTR_dest, MP_ARG_REQUIRED | MP_ARG_OBJ, {.u_obj = NULL}},
        {MP_QSTR_freq, MP_ARG_REQUIRED | MP_ARG_KW_ONLY | MP_ARG_INT, {.u_int = 0}},
        {MP_QSTR_duty_u16, MP_ARG_KW_ONLY | MP_ARG_OBJ, {.u_obj = NULL}}};
    mp_arg_val_t values[MP_ARRAY_SIZE(allowed)];
    mp_arg_parse_all_kw_array(n_args, n_kw, args, MP_ARRAY_SIZE(allowed), allowed, values);
    if (values[1].u_int < 8 || values[1].u_int > CLOCK_HZ / 2) {
        mp_raise_ValueError(MP_ERROR_TEXT("freq out of range"));
    }
    mp_obj_t self = on_pin(type, values[0].u_obj);
    const uint32_t pin = pin_of(self);
    const uint32_t period = CLOCK_HZ / values[1].u_int;
    const uint32_t divider = period / FULL_DUTY + 1;
    PWM_DIV(pin) = divider << 4;
    PWM_TOP(pin) = period / divider - 1;
    GPIO_CTRL(pin) = FUNCTION_PWM;
    if (values[2].u_obj) {
        pwm_duty_u16(self, values[2].u_obj);
    }
    return self;
}

static const mp_rom_map_elem_t pwm_table[] = {MODULE_ENTRY(MP_QSTR_duty_u16, pwm_duty_u16_obj),
                                              MODULE_ENTRY(MP_QSTR_deinit, pwm_deinit_obj)};
static MP_DEFINE_CONST_DICT(pwm_methods, pwm_table);
MP_DEFINE_CONST_OBJ_TYPE(pwm_type, MP_QSTR_PWM, MP_TYPE_FLAG_NONE, make_new, pwm_new, locals_dict,
                         &pwm_methods);

static mp_obj_t adc_read_u16(mp_obj_t self)
{
    ADC_CS = (pin_of(self) - FIRST_ADC_PIN) << 12 | ADC_START_ONE;
    while (!(ADC_CS & ADC_READY)) {
    }
    const uint32_t count = ADC_RESULT;
    return MP_OBJ_NEW_SMALL_INT(count << 4 | count >> 8);
}
static MP_DEFINE_CONST_FUN_OBJ_1(adc_read_u16_obj, adc_read_u16);

/* ADC(pin) */
static mp_obj_t adc_new(const mp_obj_type_t *type, size_t n_args, size_t n_kw, const mp_obj_t *args)
{
    mp_arg_check_num(n_args, n_kw, 1, 1, false);
    mp_obj_t self = on_pin(type, args[0]);
    if (pin_of(self) < FIRST_ADC_PIN) {
        mp_raise_ValueError(MP_ERROR_TEXT("Pin doesn't have ADC capabilities"));
    }
    return self;
}

static const mp_rom_map_elem_t adc_table[] = {MODULE_ENTRY(MP_QSTR_read_u16, adc_read_u16_obj)};
static MP_DEFINE_CONST_DICT(adc_methods, adc_table);
MP_DEFINE_CONST_OBJ_TYPE(adc_type, MP_QSTR_ADC, MP_TYPE_FLAG_NONE, make_new, adc_new, locals_dict,
                         &adc_methods);
