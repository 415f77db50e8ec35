/* Nelder and Mead's (1965) simplex search, in up to three variables, a trial at a time.
 *
 * The best shape lies on a ridge where two peaks of the sensitivity are equal. A simplex turns to
 * follow that, where a search along the axes would stall. */
#ifndef TSL_CONTROL_SIMPLEX_H
#define TSL_CONTROL_SIMPLEX_H

#include "../arithmetic.h"

#define TSL_SIMPLEX_MAX_N 3

typedef struct {
    real x[TSL_SIMPLEX_MAX_N];
    real value;
} tsl_vertex;

typedef struct {
    uint32_t n;
    uint32_t unknown; /* vertices that await their values, at the end of the list */
    real reach; /* of the trial: 1 is the worst vertex's reflection, and -1 that vertex itself */
    tsl_vertex trial;
    tsl_vertex vertices[TSL_SIMPLEX_MAX_N + 1]; /* the best first, once none is unknown */
} tsl_simplex;

/* Starts from a point, with one step along each variable. Its value is NaN if that is unknown. */
void tsl_simplex_start(tsl_simplex *simplex, uint32_t n, const tsl_vertex *first,
                       const real *steps);

/* Takes the value of `trial`, and writes the next. */
void tsl_simplex_tell(tsl_simplex *simplex, real value);

/* The value that the trial must beat to be kept; +inf while it fills a place of its own. */
real tsl_simplex_worst(const tsl_simplex *simplex);

/* Whether the vertices' values, which must be positive, differ by less than this share. */
bool tsl_simplex_is_flat(const tsl_simplex *simplex, real share);

#endif
