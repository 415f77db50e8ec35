/* Where size counts, a file that includes this header calls one copy of tsl_min, tsl_max and
 * tsl_clamp. With no FPU each inline use is a library call and two branches. */
#ifndef TSL_LINALG_BOUNDS_H
#define TSL_LINALG_BOUNDS_H

#include "../arithmetic.h"

real tsl_shared_min(real a, real b);
real tsl_shared_max(real a, real b);
real tsl_shared_clamp(real x, real low, real high);

#ifdef __OPTIMIZE_SIZE__
#define tsl_min(a, b) tsl_shared_min(a, b)
#define tsl_max(a, b) tsl_shared_max(a, b)
#define tsl_clamp(x, low, high) tsl_shared_clamp(x, low, high)
#endif

#endif
