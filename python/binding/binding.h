/* What the CPython package needs beyond the public headers. cffi reads this file too. */
#ifndef TSL_BINDING_H
#define TSL_BINDING_H

#include "trislot.h"

typedef struct {
    const char *name;
    double fallback, low, high;
    bool whole;
} tsl_option_info;

uint32_t tsl_max_dimension(const trislot_method *method);

/* NOLINTNEXTLINE(readability-redundant-declaration): cffi does not read run.h. */
uint32_t tsl_constraints_count(const trislot_run *run);

/* Whether a point awaits its value. */
bool tsl_is_asked(const trislot_run *run);

/* These two have a NULL name past the method's last key. */
tsl_option_info tsl_option_at(const trislot_method *method, uint32_t key);
const char *tsl_detail_name(const trislot_method *method, uint32_t key);

/* Makes up to `count` evaluations of a Python objective. The tuple holds: two functions that copy
 * the elite and the trial; the objective; a function that turns any other value into a float; and
 * a list of one item, which is replaced by an exception if one is raised. */
void tsl_run_python(const trislot_run *run, void *tuple, uint32_t count);

/* Makes up to `count` evaluations of a compiled objective. It gets a copy of each point in
 * `scratch`, which holds n doubles. */
void tsl_run_compiled(const trislot_run *run, uintptr_t function, bool takes_data, uintptr_t data,
                      double *scratch, uint32_t count);

/* tsl_describe with every layer, and the bytes of its arrays. */
trislot_error tsl_describe_into(const void *data, size_t size, trislot_run *run, void *arrays);
size_t tsl_run_arrays_size(uint32_t n);

/* Reads lines `start` to `stop` - 1 of a table, each of which ends in '\n', and returns the count
 * of `values`, or -1. `marks` has each column's decimal mark, or a space if it is not wanted. A row
 * must have `least` cells, the wanted ones among them. */
int tsl_read_rows(const char *text, int start, int stop, char separator, const char *marks,
                  int least, double *values);

#endif
