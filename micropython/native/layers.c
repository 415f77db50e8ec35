/* The layers, for any method's run. method.c says what `run` is. A run that has one points into
 * this module, which must stay loaded. */
#include "module.h"

#include "../../core_c/src/run/checkpoint.h"

/* kinds(): the bytes of the addresses in TSL_EVERY_LAYER, but for the last, which is in fence.c. */
static mp_obj_t kinds(void)
{
    static const trislot_layer_kind *const by_id[] = {&trislot_constraints, &trislot_max_step,
                                                      &trislot_tol};
    return mp_obj_new_bytes((const byte *)by_id, sizeof by_id);
}
static MP_DEFINE_CONST_FUN_OBJ_0(kinds_obj, kinds);

/* attach(run, layers, kinds, constraints, max_step, tol, keep_feasible): fills `layers` with one
 * for each array of settings that is not None, and with the others that the run has. */
static mp_obj_t attach(size_t n_args, const mp_obj_t *args)
{
    trislot_run *run = tsl_bytes(args[0], NULL);
    trislot_layer *layers = tsl_bytes(args[1], NULL);
    const trislot_layer_kind *const *by_id = tsl_bytes(args[2], NULL);
    uint32_t count = 0;
    for (uint32_t k = 0; k < TSL_MAX_LAYERS; k++) {
        const trislot_layer *own = tsl_layer(run, TSL_FIRST_LAYER + k);
        const real *given = tsl_bytes(args[k + 3], NULL);
        if (given || own) {
            layers[count].kind = given ? by_id[k] : own->kind;
            layers[count++].settings = given ? given : own->settings;
        }
    }
    run->layers = layers;
    run->layer_count = count;
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(attach_obj, 7, 7, attach);

/* move(run, block): the run's state is now in this block. */
static mp_obj_t move(mp_obj_t run_in, mp_obj_t block)
{
    trislot_run *run = tsl_bytes(run_in, NULL);
    run->block = tsl_bytes(block, &run->block_size);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_2(move_obj, move);

/* constraints(run): (their count, the violation, whether a point awaits its value) */
static mp_obj_t constraints(mp_obj_t run_in)
{
    const trislot_run *run = tsl_bytes(run_in, NULL);
    const mp_obj_t items[] = {MP_OBJ_NEW_SMALL_INT(tsl_constraints_count(run)),
                              tsl_new_float(trislot_violation(run)),
                              mp_obj_new_bool(tsl_gate_of(run)->asked)};
    return mp_obj_new_tuple(TSL_COUNT(items), items);
}
static MP_DEFINE_CONST_FUN_OBJ_1(constraints_obj, constraints);

/* tell(run, value, constraints): the error. The array has the run's count of them. */
static mp_obj_t tell(mp_obj_t run, mp_obj_t value, mp_obj_t values)
{
    return MP_OBJ_NEW_SMALL_INT(trislot_tell_constrained(tsl_bytes(run, NULL), tsl_get_float(value),
                                                         tsl_bytes(values, NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_3(tell_obj, tell);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_kinds, kinds_obj)                                                               \
    EXPORT(MP_QSTR_attach, attach_obj)                                                             \
    EXPORT(MP_QSTR_move, move_obj)                                                                 \
    EXPORT(MP_QSTR_constraints, constraints_obj)                                                   \
    EXPORT(MP_QSTR_tell, tell_obj)
TSL_MODULE(layers, EXPORTS)
