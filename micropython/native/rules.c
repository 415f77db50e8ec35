/* The rules of a method's options. */
#include "module.h"

#include "../../core_c/src/method.h"

/* options(run): (name, low, high, is whole) for each option, in the order of the keys. */
static mp_obj_t options(mp_obj_t run_in)
{
    const trislot_run *run = tsl_bytes(run_in, NULL);
    const mp_obj_t list = mp_obj_new_list(0, NULL);
    for (uint32_t key = 0; key < run->method->option_count; key++) {
        const tsl_option_rule *rule = &run->method->options[key];
        const mp_obj_t items[] = {tsl_new_text(rule->name), tsl_new_float(rule->low),
                                  tsl_new_float(tsl_option_high(rule)),
                                  mp_obj_new_bool(tsl_option_is_whole(rule))};
        mp_obj_list_append(list, mp_obj_new_tuple(TSL_COUNT(items), items));
    }
    return list;
}
static MP_DEFINE_CONST_FUN_OBJ_1(options_obj, options);

#define EXPORTS(EXPORT) EXPORT(MP_QSTR_options, options_obj)
TSL_MODULE(rules, EXPORTS)
