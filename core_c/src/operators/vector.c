#include "vector.h"

void tsl_add_scaled(real *restrict sum, real factor, const real *restrict v, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        sum[i] += factor * v[i];
    }
}

void tsl_scale(real *v, real factor, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        v[i] *= factor;
    }
}

real tsl_hypot(real a, real b)
{
    const bool a_is_larger = tsl_bits(tsl_abs(a)) > tsl_bits(tsl_abs(b));
    const real larger = tsl_abs(a_is_larger ? a : b);
    const real ratio = (a_is_larger ? b : a) / larger;
    return larger * tsl_sqrt(1 + ratio * ratio); /* Two zeros give NaN, whose root is zero. */
}

real tsl_squared_distance(const real *a, const real *b, size_t count)
{
    real sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += (a[i] - b[i]) * (a[i] - b[i]);
    }
    return sum;
}
