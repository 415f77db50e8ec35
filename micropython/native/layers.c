/* The layers, for any method's run. method.c says what `run` is. A run that has one points into
 * this module, which must stay loaded. */
#include "module.h"

#include "../../core_c/src/run/checkpoint.h"

/* As tsl_every_layer, but that the last is in fence.c. */
static const trislot_layer_kind *const by_id[TSL_MAX_LAYERS] = {&trislot_constraints,
                                                                &trislot_max_step, &trislot_tol};

/* kinds(): the bytes of those addresses. */
static mp_obj_t kinds(void)
{
    return mp_obj_new_bytes((const byte *)by_id, sizeof by_id);
}
static MP_DEFINE_CONST_FUN_OBJ_0(kinds_obj, kinds);

/* attach(run, layers, constraints, max_step, tol): fills `layers` with one for each of the arrays
 * of settings that is not None, and with the others of the three that the run has. */
static mp_obj_t attach(size_t n_args, const mp_obj_t *args)
{
    trislot_run *run = tsl_bytes(args[0], NULL);
    trislot_layer *layers = tsl_bytes(args[1], NULL);
    uint32_t count = 0;
    for (uint32_t k = 0; k + 2 < n_args; k++) {
        const trislot_layer *own = tsl_layer(run, TSL_FIRST_LAYER + k);
        const real *given = tsl_bytes(args[k + 2], NULL);
        const real *settings = given || !own ? given : own->settings;
        if (settings) {
            layers[count].kind = by_id[k];
            layers[count++].settings = settings;
        }
    }
    run->layers = layers;
    run->layer_count = count;
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(attach_obj, 5, 5, attach);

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
    const trislot_layer *layer = tsl_layer(run, TSL_PART_CONSTRAINTS);
    const mp_obj_t items[] = {MP_OBJ_NEW_SMALL_INT(layer ? (int32_t)*layer->settings : 0),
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
