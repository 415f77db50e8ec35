/* Test signals. A `generator` is a bytearray that holds a tsl_test_signal. */
#include "module.h"

#include "../../core_c/src/names/request.h"

/* start(generator): the status. */
static mp_obj_t start(mp_obj_t generator_in)
{
    return MP_OBJ_NEW_SMALL_INT(tsl_test_signal_start(tsl_bytes(generator_in, NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_1(start_obj, start);

/* sample(generator): the next, or None after the last. An int takes nothing from the heap. */
static mp_obj_t sample(mp_obj_t generator_in)
{
    tsl_test_signal *running = tsl_bytes(generator_in, NULL);
    float value;
    if (!trislot_excitation_next(&running->signal, &running->state, &value)) {
        return mp_const_none;
    }
    return running->signal.integer ? MP_OBJ_NEW_SMALL_INT((int32_t)value) : tsl_new_float(value);
}
static MP_DEFINE_CONST_FUN_OBJ_1(sample_obj, sample);

#define EXPORTS(EXPORT) EXPORT(MP_QSTR_start, start_obj) EXPORT(MP_QSTR_sample, sample_obj)
TSL_MODULE(signal, EXPORTS)
