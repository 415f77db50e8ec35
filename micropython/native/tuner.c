/* Tuning and margins. Structures of floats cross as arrays, in the order of their fields. A plant
 * is b after its leading zeros, a, and its delay. */
#include "module.h"

#include "../../core_c/include/trislot_pid.h"

static trislot_iir_filter read_plant(const mp_obj_t *args)
{
    size_t b_size;
    size_t a_size;
    trislot_iir_filter plant;
    plant.b = tsl_bytes(args[0], &b_size);
    plant.a = tsl_bytes(args[1], &a_size);
    plant.nb = b_size / sizeof(float);
    plant.na = a_size / sizeof(float) - 1;
    plant.delay = mp_obj_get_int(args[2]);
    return plant;
}

/* start(b, a, delay, block, kind, ms, sample_time): the status, or with None for `block`, its
 * size. */
static mp_obj_t start(size_t n_args, const mp_obj_t *args)
{
    const trislot_iir_filter plant = read_plant(args);
    const trislot_tune_options options = {.kind = (trislot_tune_kind)mp_obj_get_int(args[4]),
                                          .ms = tsl_get_float(args[5]),
                                          .sample_time = tsl_get_float(args[6])};
    size_t size;
    void *block = tsl_bytes(args[3], &size);
    return MP_OBJ_NEW_SMALL_INT(block ? (size_t)trislot_tune_start(block, size, &options, &plant)
                                      : trislot_tune_size(&plant));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(start_obj, 7, 7, start);

/* step(b, a, delay, block, tuning): the status. */
static mp_obj_t step(size_t n_args, const mp_obj_t *args)
{
    const trislot_iir_filter plant = read_plant(args);
    return MP_OBJ_NEW_SMALL_INT(
        trislot_tune_step(tsl_bytes(args[3], NULL), &plant, tsl_bytes(args[4], NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(step_obj, 5, 5, step);

/* margins(b, a, delay, tuning): the bytes of the margins of its gains on this plant. */
static mp_obj_t margins(size_t n_args, const mp_obj_t *args)
{
    const trislot_iir_filter plant = read_plant(args);
    const trislot_tuning *tuning = tsl_bytes(args[3], NULL);
    trislot_margins found;
    trislot_pid_margins(&plant, &tuning->gains, &found);
    return mp_obj_new_bytes((const byte *)&found, sizeof found);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(margins_obj, 4, 4, margins);

/* extremes(tuning, ends): the bytes of the least margins, and then of the most. */
static mp_obj_t extremes(mp_obj_t tuning_in, mp_obj_t ends_in)
{
    const trislot_tuning *tuning = tsl_bytes(tuning_in, NULL);
    size_t size;
    const trislot_margins *ends = tsl_bytes(ends_in, &size);
    trislot_margins found[2];
    trislot_margins_range(&tuning->margins, ends, size / sizeof *ends, found, found + 1);
    return mp_obj_new_bytes((const byte *)found, sizeof found);
}
static MP_DEFINE_CONST_FUN_OBJ_2(extremes_obj, extremes);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_start, start_obj)                                                               \
    EXPORT(MP_QSTR_step, step_obj)                                                                 \
    EXPORT(MP_QSTR_margins, margins_obj)                                                           \
    EXPORT(MP_QSTR_extremes, extremes_obj)
TSL_MODULE(tuner, EXPORTS)
