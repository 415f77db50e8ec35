/* The fields of the core's structs by name, and its sentences by number, for the bindings.
 *
 * CPython, MicroPython and the link to a board all read table.c, so a new option or result is
 * described there and nowhere else. C firmware links none of this. cffi reads this file too. */
#ifndef TSL_NAMES_FIELDS_H
#define TSL_NAMES_FIELDS_H

#include "../../include/trislot_iir.h"

/* A field that is not given stays zero, which asks the core for its default. The kinds COUNT and
 * POSITIVE refuse a zero that is given, since the core would take it for the same. */
typedef enum {
    TSL_FIELD_WHOLE,  /* an integer from 0 */
    TSL_FIELD_COUNT,  /* an integer from 1 */
    TSL_FIELD_FLAG,   /* true or false */
    TSL_FIELD_CHOICE, /* an enum, whose words follow the field's name */
    /* The same, or a pair for the fields NAME[0] and NAME[1], which stands for the word after the
     * last. None and False stand for the word "none", if it has that. */
    TSL_FIELD_PAIR,
    TSL_FIELD_REAL,     /* one real, or several in a row */
    TSL_FIELD_POSITIVE, /* a finite real above 0 */
    /* The rest are pointers. Another member counts their items, and one alone needs no list. */
    TSL_FIELD_WORDS, /* to 32-bit integers from 0, with -1 for None */
    TSL_FIELD_ARRAY, /* to reals */
    TSL_FIELD_MONIC, /* to a polynomial, whose count leaves out its leading 1 */
    TSL_FIELD_ROWS   /* to a model's rows of nb + na reals */
} tsl_field_kind;

typedef struct {
    /* It starts with an underscore if users do not see it. */
    const char *name;
    uint16_t offset;
    uint8_t kind;
    uint8_t size; /* in bytes; for a pointer, the offset of its count in words */
#ifdef TSL_FIELD_HELP
    const char *help; /* if there is any, the command line gets a flag with this text */
#endif
} tsl_field;

/* A struct. The last of `fields`, and of the layouts, has no name. */
typedef struct {
    const char *name;
    const tsl_field *fields;
    uint32_t size;
} tsl_layout;

/* Whether `name` is the first word of `words`. */
bool tsl_is_named(const char *words, const char *name);

/* These two give NULL for an unknown name. */
const tsl_layout *tsl_layout_named(const char *name);
const tsl_field *tsl_field_named(const tsl_layout *layout, const char *name);

/* For the kinds before TSL_FIELD_REAL. */
uint32_t tsl_field_whole(const tsl_field *field, const void *object);
void tsl_field_set_whole(const tsl_field *field, void *object, uint32_t value);

/* For the others. A pointer is set to `items`, which the caller keeps; reals are copied. */
const void *tsl_field_items(const tsl_field *field, const void *object, uint32_t *count);
void tsl_field_set_items(const tsl_field *field, void *object, const void *items, uint32_t count);

/* A sentence of one of the lists in texts.c. A warning's key is the number of its bit, and its text
 * starts with its code. NULL for an unknown list. */
const char *tsl_text(const char *list, uint32_t key);

/* The lists' names, with spaces between. */
const char *tsl_text_lists(void);

#endif
