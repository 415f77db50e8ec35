/* The core's sentences, for a firmware that has trislot built in. A loadable package has them in a
 * file instead, which takes no RAM. */
#include "module.h"

#include "../../core_c/src/names/fields.h"

/* text(list, key) */
static mp_obj_t text(mp_obj_t list, mp_obj_t key)
{
    return tsl_new_text(tsl_text(tsl_bytes(list, NULL), mp_obj_get_int(key)));
}
static MP_DEFINE_CONST_FUN_OBJ_2(text_obj, text);

#define EXPORTS(EXPORT) EXPORT(MP_QSTR_text, text_obj)
TSL_MODULE(texts, EXPORTS)
