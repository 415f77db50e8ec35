/* A run and its method. TSL_METHODS is METHOD(3some) and so on: one in a loadable module, and all
 * that were chosen in a firmware.
 *
 * `run` is a bytearray that holds a trislot_run. It points into arrays that the Optimizer keeps
 * alive, shows to nobody and never resizes.
 */
#include "module.h"

#include "../../core_c/src/method.h"

#define METHOD(name) extern const trislot_method trislot_##name;
TSL_METHODS
#undef METHOD
#define METHOD(name) &trislot_##name,
#if MICROPY_ENABLE_DYNRUNTIME
static const trislot_method *const methods[] = {TSL_METHODS};
#else
static const trislot_method *const methods[] = {TSL_METHODS METHOD(lsq)};
#endif

/* blank(name): the bytes of a run that has its method and nothing else, or None. */
static mp_obj_t blank(mp_obj_t name)
{
    for (uint32_t i = 0; i < TSL_COUNT(methods); i++) {
        if (mp_binary_op(MP_BINARY_OP_EQUAL, name, tsl_new_text(methods[i]->name)) ==
            mp_const_true) {
            const trislot_run run = {.method = methods[i]};
            return mp_obj_new_bytes((const byte *)&run, sizeof run);
        }
    }
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(blank_obj, blank);

/* describe(run, lower, upper, x0, options, integrality, max_evals, seed, memory, target) */
static mp_obj_t describe(size_t n_args, const mp_obj_t *args)
{
    trislot_run *run = tsl_bytes(args[0], NULL);
    size_t size;
    run->lower = tsl_bytes(args[1], &size);
    run->n = size / sizeof(real);
    run->upper = tsl_bytes(args[2], NULL);
    run->x0 = tsl_bytes(args[3], NULL);
    run->options = tsl_bytes(args[4], &size);
    run->option_count = size / sizeof(trislot_option);
    run->integrality = tsl_bytes(args[5], NULL);
    run->max_evals = mp_obj_get_int_truncated(args[6]);
    run->seed = mp_obj_get_int_truncated(args[7]);
    run->memory = mp_obj_get_int_truncated(args[8]);
    run->has_target = args[9] != mp_const_none;
    if (run->has_target) {
        run->target = tsl_get_float(args[9]);
    }
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(describe_obj, 10, 10, describe);

/* check(run): (error, number). The number is the block's size if there is no error or a lack of
 * memory, the limit on n if that is the fault, and else the index of what is at fault. */
static mp_obj_t check(mp_obj_t run_in)
{
    const trislot_run *run = tsl_bytes(run_in, NULL);
    uint32_t number = run->method->max_n;
    const trislot_error error = trislot_check(run, &number);
    if (!error || error == TRISLOT_ERROR_MEMORY) {
        number = trislot_size(run);
    }
    const mp_obj_t items[] = {MP_OBJ_NEW_SMALL_INT(error), mp_obj_new_int_from_uint(number)};
    return mp_obj_new_tuple(TSL_COUNT(items), items);
}
static MP_DEFINE_CONST_FUN_OBJ_1(check_obj, check);

/* start(run, block), for a run that has passed its check. */
static mp_obj_t start(mp_obj_t run_in, mp_obj_t block)
{
    trislot_run *run = tsl_bytes(run_in, NULL);
    run->block = tsl_bytes(block, &run->block_size);
    const trislot_error error = trislot_start(run);
    run->x0 = run->x0 ? run->lower : NULL; /* keep_feasible checks only that there was one. */
    return MP_OBJ_NEW_SMALL_INT(error);
}
static MP_DEFINE_CONST_FUN_OBJ_2(start_obj, start);

/* The user has had `x`, and may have resized it. */
static mp_obj_t hand_out(const trislot_run *run, const real *point, mp_obj_t x)
{
    size_t size;
    real *to = tsl_bytes(x, &size);
    if (!point || size != run->n * sizeof(real)) {
        return mp_const_false;
    }
    tsl_copy(to, point, run->n);
    return mp_const_true;
}

/* ask(run, x): fills x. False once the run has ended, or if x has the wrong length. */
static mp_obj_t ask(mp_obj_t run_in, mp_obj_t x)
{
    const trislot_run *run = tsl_bytes(run_in, NULL);
    return hand_out(run, trislot_ask(run), x);
}
static MP_DEFINE_CONST_FUN_OBJ_2(ask_obj, ask);

/* tell(run, value): the error. */
static mp_obj_t tell(mp_obj_t run, mp_obj_t value)
{
    return MP_OBJ_NEW_SMALL_INT(trislot_tell(tsl_bytes(run, NULL), tsl_get_float(value)));
}
static MP_DEFINE_CONST_FUN_OBJ_2(tell_obj, tell);

/* evaluate(run, fun, count, x, empty, convert): makes up to `count` evaluations, and says whether
 * the run goes on. `fun` gets x + empty, the quickest copy of an array. What it returns passes
 * through `convert` unless it is a float or a small int. */
static mp_obj_t evaluate(size_t n_args, const mp_obj_t *args)
{
    const trislot_run *run = tsl_bytes(args[0], NULL);
    real *x = tsl_bytes(args[3], NULL);
    const real *point;
    for (mp_int_t count = mp_obj_get_int(args[2]); (point = trislot_ask(run)) && count; count--) {
        tsl_copy(x, point, run->n);
        const mp_obj_t copy = mp_binary_op(MP_BINARY_OP_ADD, args[3], args[4]);
        mp_obj_t value = mp_call_function_n_kw(args[1], 1, 0, &copy);
        if (!mp_obj_is_small_int(value) && mp_obj_get_type(value)->name != MP_QSTR_float) {
            value = mp_call_function_n_kw(args[5], 1, 0, &value);
        }
        trislot_tell(run, tsl_get_float(value));
    }
    return mp_obj_new_bool(point != NULL);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(evaluate_obj, 6, 6, evaluate);

/* status(run): the trislot_status. */
static mp_obj_t status(mp_obj_t run)
{
    return MP_OBJ_NEW_SMALL_INT(tsl_gate_of(tsl_bytes(run, NULL))->status);
}
static MP_DEFINE_CONST_FUN_OBJ_1(status_obj, status);

/* result(run, x): fills x with the best point, and gives (fun, nfev, seed, target, details). */
static mp_obj_t result(mp_obj_t run_in, mp_obj_t x)
{
    const trislot_run *run = tsl_bytes(run_in, NULL);
    const trislot_result best = trislot_best(run);
    hand_out(run, best.x, x);
    const mp_obj_t details = mp_obj_new_dict(0);
    for (uint32_t key = 0; key < run->method->detail_count; key++) {
        mp_obj_dict_store(details, tsl_new_text(run->method->details[key]),
                          tsl_new_float(trislot_detail(run, key)));
    }
    const mp_obj_t items[] = {tsl_new_float(best.value), mp_obj_new_int_from_uint(best.evaluations),
                              mp_obj_new_int_from_uint(run->seed),
                              run->has_target ? tsl_new_float(run->target) : mp_const_none,
                              details};
    return mp_obj_new_tuple(TSL_COUNT(items), items);
}
static MP_DEFINE_CONST_FUN_OBJ_2(result_obj, result);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_blank, blank_obj)                                                               \
    EXPORT(MP_QSTR_describe, describe_obj)                                                         \
    EXPORT(MP_QSTR_check, check_obj)                                                               \
    EXPORT(MP_QSTR_start, start_obj)                                                               \
    EXPORT(MP_QSTR_ask, ask_obj)                                                                   \
    EXPORT(MP_QSTR_tell, tell_obj)                                                                 \
    EXPORT(MP_QSTR_evaluate, evaluate_obj)                                                         \
    EXPORT(MP_QSTR_status, status_obj)                                                             \
    EXPORT(MP_QSTR_result, result_obj)
TSL_MODULE(method, EXPORTS)
