/* Test signals. A `generator` is a bytearray that holds the signal and its state. */
#include "module.h"

#include "../../core_c/include/trislot_excitation.h"

typedef struct {
    trislot_excitation signal;
    trislot_excitation_state state;
} generator;

/* start(kind, low, high, samples, hold, levels, first, last, seed, integer): a generator's bytes,
 * or the text of an error. */
static mp_obj_t start(size_t n_args, const mp_obj_t *args)
{
    generator made = {.signal = {
                          .kind = (trislot_excitation_kind)mp_obj_get_int(args[0]),
                          .low = tsl_get_float(args[1]),
                          .high = tsl_get_float(args[2]),
                          .samples = mp_obj_get_int_truncated(args[3]),
                          .hold = mp_obj_get_int_truncated(args[4]),
                          .levels = mp_obj_get_int_truncated(args[5]),
                          .band = {tsl_get_float(args[6]), tsl_get_float(args[7])},
                          .seed = mp_obj_get_int_truncated(args[8]),
                          .integer = args[9] == mp_const_true,
                      }};
    const trislot_excitation_status status = trislot_excitation_start(&made.signal, &made.state);
    return status ? tsl_new_text(trislot_excitation_message(status))
                  : mp_obj_new_bytes((const byte *)&made, sizeof made);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(start_obj, 10, 10, start);

/* sample(generator): the next, or None after the last. An int takes nothing from the heap. */
static mp_obj_t sample(mp_obj_t generator_in)
{
    generator *running = tsl_bytes(generator_in, NULL);
    float value;
    if (!trislot_excitation_next(&running->signal, &running->state, &value)) {
        return mp_const_none;
    }
    return running->signal.integer ? MP_OBJ_NEW_SMALL_INT((int32_t)value) : tsl_new_float(value);
}
static MP_DEFINE_CONST_FUN_OBJ_1(sample_obj, sample);

#define EXPORTS(EXPORT) EXPORT(MP_QSTR_start, start_obj) EXPORT(MP_QSTR_sample, sample_obj)
TSL_MODULE(signal, EXPORTS)
