/* What a fit needs for `lags`. */
#include "module.h"

#include "../../core_c/src/sysid/fit.h"

/* parts(): the bytes of a tsl_process_parts, for the steps of fit.c. */
static mp_obj_t parts(void)
{
    return mp_obj_new_bytes((const byte *)&tsl_for_lags, sizeof tsl_for_lags);
}
static MP_DEFINE_CONST_FUN_OBJ_0(parts_obj, parts);

#define EXPORTS(EXPORT) EXPORT(MP_QSTR_parts, parts_obj)
TSL_MODULE(process, EXPORTS)
