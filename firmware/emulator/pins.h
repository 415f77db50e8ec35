/* What pins.c gives to `machine`. */
#ifndef PINS_H
#define PINS_H

#include "py/obj.h"

#define CLOCK_HZ 125000000

extern const mp_obj_type_t pin_type, pwm_type, adc_type;

#endif
