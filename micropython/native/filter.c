/* A model's response and its modes. All arrays are of floats, and `a` is not empty. */
#include "fit_glue.h"

static MP_DEFINE_CONST_FUN_OBJ_3(digest_obj, digest);

static trislot_iir_filter read_filter(const mp_obj_t *args)
{
    size_t b_size;
    size_t a_size;
    trislot_iir_filter filter;
    filter.b = tsl_bytes(args[0], &b_size);
    filter.a = tsl_bytes(args[1], &a_size);
    filter.nb = b_size / sizeof(float);
    filter.na = a_size / sizeof(float) - 1;
    filter.delay = 0;
    return filter;
}

/* simulate(b, a, delay, u, y): fills y. */
static mp_obj_t simulate(size_t n_args, const mp_obj_t *args)
{
    size_t u_size;
    size_t y_size;
    trislot_iir_filter filter = read_filter(args);
    filter.delay = mp_obj_get_int(args[2]);
    const float *u = tsl_bytes(args[3], &u_size);
    float *y = tsl_bytes(args[4], &y_size);
    trislot_iir_simulate(&filter, u, y, (u_size < y_size ? u_size : y_size) / sizeof(float));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(simulate_obj, 5, 5, simulate);

/* modes(b, a, errors, rows, integrator, out): their number. `out` has room for na of
 * trislot_iir_mode. */
static mp_obj_t modes(size_t n_args, const mp_obj_t *args)
{
    trislot_iir_model model;
    model.filter = read_filter(args);
    model.errors = tsl_bytes(args[2], NULL);
    model.error_rows = mp_obj_get_int(args[3]);
    model.integrator = args[4] == mp_const_true;
    return MP_OBJ_NEW_SMALL_INT(trislot_iir_modes(&model, tsl_bytes(args[5], NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(modes_obj, 6, 6, modes);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_digest, digest_obj)                                                             \
    EXPORT(MP_QSTR_simulate, simulate_obj)                                                         \
    EXPORT(MP_QSTR_modes, modes_obj)
TSL_MODULE(filter, EXPORTS)
