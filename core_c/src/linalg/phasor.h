/* Complex numbers and angles, with the same bits on every chip. Angles are in turns. */
#ifndef TSL_LINALG_PHASOR_H
#define TSL_LINALG_PHASOR_H

#include "bounds.h"

#define TSL_TURN REAL(6.283185307179586) /* in radians */

typedef struct {
    real re, im;
} tsl_phasor;

tsl_phasor tsl_phasor_scaled(tsl_phasor z, real factor);

static inline tsl_phasor tsl_phasor_conjugate(tsl_phasor z)
{
    return (tsl_phasor){z.re, -z.im};
}

/* |z| squared. */
real tsl_phasor_norm(tsl_phasor z);

tsl_phasor tsl_phasor_product(tsl_phasor a, tsl_phasor b);

real tsl_phasor_size(tsl_phasor z);

/* c[0] + c[1] z + ... for a z on the unit circle, by Goertzel's recurrence. */
tsl_phasor tsl_phasor_series(const real *c, uint32_t count, tsl_phasor z);

/* It does not square b, so it holds over the float type's whole range. */
tsl_phasor tsl_phasor_quotient(tsl_phasor a, tsl_phasor b);

/* The point at this angle on the unit circle, within 2e-9 and rounding. Quarter turns are exact. */
tsl_phasor tsl_phasor_at(real turns);

/* The angle between z and the negative real axis, from 0 to 1/2. */
real tsl_phasor_angle_from_minus_one(tsl_phasor z);

/* How the line between two points winds round the origin: 1 if it crosses the negative real axis
 * anticlockwise, -1 if clockwise, and otherwise 0. */
int32_t tsl_phasor_crossing(tsl_phasor from, tsl_phasor to);

#endif
