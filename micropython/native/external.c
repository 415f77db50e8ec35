/* The objective for a search method that is to find a fit's poles. */
#include "fit_glue.h"

/* search(block): the search's number of variables and its budget. */
static mp_obj_t search(mp_obj_t block_in)
{
    const void *block = tsl_bytes(block_in, NULL);
    const mp_obj_t items[] = {MP_OBJ_NEW_SMALL_INT(trislot_iir_search_size(block)),
                              mp_obj_new_int_from_uint(trislot_iir_search_budget(block))};
    return mp_obj_new_tuple(MP_ARRAY_SIZE(items), items);
}
static MP_DEFINE_CONST_FUN_OBJ_1(search_obj, search);

/* cost(block, u, y, x), for the array x that `minimize` hands to its objective. */
static mp_obj_t cost(size_t n_args, const mp_obj_t *args)
{
    located_record at;
    void *block = locate_fit(args, &at);
    return tsl_new_float(trislot_iir_search_cost(block, &at.record, tsl_bytes(args[3], NULL)));
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(cost_obj, 4, 4, cost);

#define EXPORTS(EXPORT) EXPORT(MP_QSTR_search, search_obj) EXPORT(MP_QSTR_cost, cost_obj)
TSL_MODULE(external, EXPORTS)
