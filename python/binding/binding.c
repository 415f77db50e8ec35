#include "../../core_c/src/run/checkpoint.h"

#include "binding.h"

uint32_t tsl_max_dimension(const trislot_method *method)
{
    return method->max_n;
}

bool tsl_is_asked(const trislot_run *run)
{
    return tsl_gate_of(run)->asked;
}

tsl_option_info tsl_option_at(const trislot_method *method, uint32_t key)
{
    if (key >= method->option_count) {
        return (tsl_option_info){0};
    }
    const tsl_option_rule *rule = &method->options[key];
    return (tsl_option_info){rule->name, rule->fallback, rule->low, tsl_option_high(rule),
                             tsl_option_is_whole(rule)};
}

const char *tsl_detail_name(const trislot_method *method, uint32_t key)
{
    return key < method->detail_count ? method->details[key] : NULL;
}

void tsl_run_compiled(const trislot_run *run, uintptr_t function, bool takes_data, uintptr_t data,
                      double *scratch, uint32_t count)
{
    const int n = (int)run->n;
    for (const real *x; count > 0 && (x = trislot_ask(run)); count--) {
        for (int i = 0; i < n; i++) {
            scratch[i] = x[i];
        }
        /* NOLINTBEGIN(performance-no-int-to-ptr): Python hands addresses over as integers. */
        const double value =
            takes_data ? ((double (*)(int, double *, void *))function)(n, scratch, (void *)data)
                       : ((double (*)(int, double *))function)(n, scratch);
        /* NOLINTEND(performance-no-int-to-ptr) */
        trislot_tell(run, (real)value);
    }
}

size_t tsl_run_arrays_size(uint32_t n)
{
    return TSL_RUN_ARRAYS_SIZE(n);
}

trislot_error tsl_describe_into(const void *data, size_t size, trislot_run *run, void *arrays)
{
    static const trislot_layer_kind *const kinds[] = TSL_EVERY_LAYER;
    return tsl_describe(data, size, run, arrays, kinds, &trislot_remeasure);
}
