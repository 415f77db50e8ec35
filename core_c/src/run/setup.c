/* Reading and checking a run's description. */
#include "run.h"

real tsl_option(const trislot_run *run, uint32_t key)
{
    for (uint32_t i = run->option_count; i-- > 0;) {
        if (run->options[i].key == key) {
            return run->options[i].value;
        }
    }
    return run->method->options[key].fallback;
}

uint32_t tsl_whole_option(const trislot_run *run, uint32_t key)
{
    return (uint32_t)(int32_t)tsl_option(run, key);
}

const trislot_layer *tsl_layer(const trislot_run *run, uint32_t id)
{
    for (uint32_t i = 0; i < run->layer_count; i++) {
        if (run->layers[i].kind->id == id) {
            return &run->layers[i];
        }
    }
    return NULL;
}

TSL_ONE_COPY uint32_t tsl_constraints_count(const trislot_run *run)
{
    const trislot_layer *layer = tsl_layer(run, TSL_PART_CONSTRAINTS);
    return layer ? (uint32_t)(int32_t)*layer->settings : 0;
}

TSL_OWN_FRAME static bool is_whole(real x)
{
    return tsl_round(x) == x;
}

static trislot_error check_variable(const trislot_run *run, uint32_t i)
{
    const real lower = run->lower[i];
    const real upper = run->upper[i];
    const real_bits lower_size = tsl_bits(tsl_abs(lower));
    const real_bits upper_size = tsl_bits(tsl_abs(upper));
    const real_bits size = lower_size > upper_size ? lower_size : upper_size;
    if (size >= REAL_INFINITY_BITS) {
        return TRISLOT_ERROR_BOUND_NOT_FINITE;
    }
    /* Leaves room to step a few widths past a bound without overflow. */
    if (size > tsl_bits(REAL_MAX_BOUND)) {
        return TRISLOT_ERROR_BOUND_TOO_LARGE;
    }
    if (lower > upper) {
        return TRISLOT_ERROR_BOUNDS_REVERSED;
    }
    if (tsl_is_integer(run, i) && !(is_whole(lower) && is_whole(upper))) {
        return TRISLOT_ERROR_BOUND_NOT_WHOLE;
    }
    return TRISLOT_OK;
}

static trislot_error check_option(const trislot_run *run, uint32_t i)
{
    if (!run->options || run->options[i].key >= run->method->option_count) {
        return TRISLOT_ERROR_OPTION_KEY;
    }
    const tsl_option_rule *rule = &run->method->options[run->options[i].key];
    const real value = run->options[i].value;
    const bool is_allowed = tsl_is_within(value, rule->low, tsl_option_high(rule)) &&
                            (!tsl_option_is_whole(rule) || is_whole(value));
    return is_allowed ? TRISLOT_OK : TRISLOT_ERROR_OPTION_VALUE;
}

trislot_error trislot_check(const trislot_run *run, uint32_t *index)
{
    if (!run->method) {
        return TRISLOT_ERROR_METHOD;
    }
    if (run->n == 0 || run->n > run->method->max_n || !run->lower || !run->upper) {
        return TRISLOT_ERROR_DIMENSION;
    }
    uint32_t unwanted;
    index = index ? index : &unwanted;
    for (*index = 0; *index < run->n; ++*index) {
        const trislot_error error = check_variable(run, *index);
        if (error) {
            return error;
        }
    }
    for (*index = 0; *index < run->option_count; ++*index) {
        const trislot_error error = check_option(run, *index);
        if (error) {
            return error;
        }
    }
    if (run->x0 && (*index = tsl_first_outside(run, run->x0)) < run->n) {
        return TRISLOT_ERROR_X0;
    }
    if (run->has_target && tsl_is_nan(run->target)) {
        return TRISLOT_ERROR_TARGET;
    }
    if (run->layer_count) {
        const bool has_kind = run->layers && run->layers->kind;
        const trislot_error error =
            has_kind ? run->layers->kind->stack->check(run, index) : TRISLOT_ERROR_LAYER;
        if (error) {
            return error;
        }
    }
    if (run->method->size(run) == 0) {
        return TRISLOT_ERROR_OPTION_CONFLICT;
    }
    return run->memory && trislot_size(run) > run->memory ? TRISLOT_ERROR_MEMORY : TRISLOT_OK;
}

size_t trislot_size(const trislot_run *run)
{
    return tsl_method_size(run) + tsl_size_around_method(run);
}

trislot_error tsl_check_with_block(const trislot_run *run)
{
    const trislot_error error = trislot_check(run, NULL);
    if (error) {
        return error;
    }
    if (!run->block || run->block_size < trislot_size(run)) {
        return TRISLOT_ERROR_MEMORY;
    }
    return (uintptr_t)run->block % sizeof(real) ? TRISLOT_ERROR_ALIGNMENT : TRISLOT_OK;
}

void tsl_clear(const trislot_run *run)
{
    uint8_t *bytes = run->block;
    for (size_t i = trislot_size(run); i-- > 0;) {
        bytes[i] = 0;
    }
}
