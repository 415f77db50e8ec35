/* What all of identification and control needs: above all, the core's structs by field name. A
 * struct lies in a bytearray, and `layout` is its name in core_c/src/names/table.c. */
#define TSL_IS_FIELDS
#include "module.h"

#include "../../core_c/src/names/fields.h"

static const tsl_layout *read_layout(mp_obj_t name)
{
    return tsl_layout_named(tsl_bytes(name, NULL));
}

static const tsl_field *read_field(const mp_obj_t *args)
{
    return tsl_field_named(read_layout(args[0]), tsl_bytes(args[1], NULL));
}

static mp_obj_t new_items(const tsl_field *field, const void *object)
{
    uint32_t count;
    const void *items = tsl_field_items(field, object, &count);
    return mp_obj_new_bytes(items, count * sizeof(float));
}

/* size(layout) */
static mp_obj_t size(mp_obj_t layout)
{
    return MP_OBJ_NEW_SMALL_INT(read_layout(layout)->size);
}
static MP_DEFINE_CONST_FUN_OBJ_1(size_obj, size);

/* get(layout, name, struct): the field's kind, its name with the words of its choices, and its
 * value as a whole number or as bytes. None if there is no such field. */
static mp_obj_t get(size_t n_args, const mp_obj_t *args)
{
    const tsl_field *field = read_field(args);
    if (!field) {
        return mp_const_none;
    }
    const void *object = tsl_bytes(args[2], NULL);
    const mp_obj_t items[] = {MP_OBJ_NEW_SMALL_INT(field->kind), tsl_new_text(field->name),
                              field->kind < TSL_FIELD_REAL
                                  ? mp_obj_new_int_from_uint(tsl_field_whole(field, object))
                                  : new_items(field, object)};
    return mp_obj_new_tuple(MP_ARRAY_SIZE(items), items);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(get_obj, 3, 3, get);

/* put(layout, name, struct, value), for a field that exists and a value of the form that `get`
 * gives. The caller keeps an array that the struct is to point to. */
static mp_obj_t put(size_t n_args, const mp_obj_t *args)
{
    const tsl_field *field = read_field(args);
    void *object = tsl_bytes(args[2], NULL);
    if (field->kind < TSL_FIELD_REAL) {
        tsl_field_set_whole(field, object, mp_obj_get_int_truncated(args[3]));
    } else {
        size_t bytes;
        const void *items = tsl_bytes(args[3], &bytes);
        tsl_field_set_items(field, object, items, bytes / sizeof(float));
    }
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(put_obj, 4, 4, put);

/* detach(layout, struct): points it to copies of its arrays, and returns a list of those. */
static mp_obj_t detach(mp_obj_t layout, mp_obj_t struct_in)
{
    const mp_obj_t copies = mp_obj_new_list(0, NULL);
    void *object = tsl_bytes(struct_in, NULL);
    for (const tsl_field *field = read_layout(layout)->fields; field->name; field++) {
        if (field->kind >= TSL_FIELD_WORDS) {
            const mp_obj_t copy = new_items(field, object);
            size_t bytes;
            const void *items = tsl_bytes(copy, &bytes);
            mp_obj_list_append(copies, copy);
            tsl_field_set_items(field, object, items, bytes / sizeof(float));
        }
    }
    return copies;
}
static MP_DEFINE_CONST_FUN_OBJ_2(detach_obj, detach);

static const tsl_module_links *links_at(mp_obj_t address)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
    return (const tsl_module_links *)mp_obj_get_int_truncated(address);
}

/* link(links), by which a module that is being loaded has its providers loaded and its slots
 * filled. A built-in module has no need of it. */
static mp_obj_t link_module(mp_obj_t address)
{
    const tsl_module_links *links = links_at(address);
    const mp_obj_t package =
        mp_import_name(MP_QSTR_trislot, mp_const_none, MP_OBJ_NEW_SMALL_INT(0));
    volatile uintptr_t *slot = links->slots + 1;
    for (const char *const *provider = links->providers; *provider; provider++, slot++) {
        const mp_obj_t name = tsl_new_text(*provider);
        const mp_obj_t module =
            mp_call_function_n_kw(mp_load_attr(package, MP_QSTR__load), 1, 0, &name);
        const uintptr_t *exports = links_at(mp_load_attr(module, MP_QSTR_links))->exports;
        if (exports[0] != links->slots[0]) {
            mp_raise_ValueError("mixed .mpy files");
        }
        for (; *slot; slot++) {
            *slot = exports[*slot];
        }
    }
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(link_obj, link_module);

#define EXPORTS(EXPORT)                                                                            \
    EXPORT(MP_QSTR_link, link_obj)                                                                 \
    EXPORT(MP_QSTR_size, size_obj)                                                                 \
    EXPORT(MP_QSTR_get, get_obj)                                                                   \
    EXPORT(MP_QSTR_put, put_obj)                                                                   \
    EXPORT(MP_QSTR_detach, detach_obj)
TSL_MODULE(fields, EXPORTS)
