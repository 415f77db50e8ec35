#include "fields.h"

#include "../arithmetic.h"

bool tsl_is_named(const char *words, const char *name)
{
    for (; *name && *name == *words; name++) {
        words++;
    }
    return !*name && (!*words || *words == ' ');
}

const tsl_field *tsl_field_named(const tsl_layout *layout, const char *name)
{
    const tsl_field *field = layout->fields;
    while (field->name && !tsl_is_named(field->name, name)) {
        field++;
    }
    return field->name ? field : NULL;
}

/* An enum takes one byte on some chips, and four on others. */
uint32_t tsl_field_whole(const tsl_field *field, const void *object)
{
    const void *member = (const uint8_t *)object + field->offset;
    return field->size == 1 ? *(const uint8_t *)member : *(const uint32_t *)member;
}

void tsl_field_set_whole(const tsl_field *field, void *object, uint32_t value)
{
    void *member = (uint8_t *)object + field->offset;
    if (field->size == 1) {
        *(uint8_t *)member = (uint8_t)value;
    } else {
        *(uint32_t *)member = value;
    }
}

/* How many items each unit of a pointer's count stands for. */
static uint32_t items_in_a_row(const tsl_field *field, const void *object)
{
    const trislot_iir_model *model = object;
    return field->kind == TSL_FIELD_ROWS ? model->filter.nb + model->filter.na : 1;
}

const void *tsl_field_items(const tsl_field *field, const void *object, uint32_t *count)
{
    const void *member = (const uint8_t *)object + field->offset;
    if (field->kind < TSL_FIELD_WORDS) {
        *count = field->size / sizeof(real);
        return member;
    }
    const void *items = *(const void *const *)member;
    const uint32_t rows = ((const uint32_t *)object)[field->size];
    *count = items ? rows * items_in_a_row(field, object) + (field->kind == TSL_FIELD_MONIC) : 0;
    return items;
}

void tsl_field_set_items(const tsl_field *field, void *object, const void *items, uint32_t count)
{
    void *member = (uint8_t *)object + field->offset;
    if (field->kind < TSL_FIELD_WORDS) {
        for (uint32_t i = 0; i < count && i < field->size / sizeof(real); i++) {
            ((real *)member)[i] = ((const real *)items)[i];
        }
        return;
    }
    *(const void **)member = count > 0 ? items : NULL;
    const uint32_t width = items_in_a_row(field, object);
    uint32_t rows = 0;
    /* Counted off, since a Cortex-M0+ would link a routine to divide. */
    for (uint32_t end = width + (field->kind == TSL_FIELD_MONIC); width > 0 && end <= count;
         end += width) {
        rows++;
    }
    ((uint32_t *)object)[field->size] = rows;
}
