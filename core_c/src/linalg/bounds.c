#include "bounds.h"

/* The brackets keep the macros out. */

real tsl_shared_min(real a, real b)
{
    return (tsl_min)(a, b);
}

real tsl_shared_max(real a, real b)
{
    return (tsl_max)(a, b);
}

real tsl_shared_clamp(real x, real low, real high)
{
    return (tsl_clamp)(x, low, high);
}
