#include "phasor.h"

real tsl_phasor_norm(tsl_phasor z)
{
    return z.re * z.re + z.im * z.im;
}

tsl_phasor tsl_phasor_product(tsl_phasor a, tsl_phasor b)
{
    return (tsl_phasor){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

tsl_phasor tsl_phasor_scaled(tsl_phasor z, real factor)
{
    return (tsl_phasor){z.re * factor, z.im * factor};
}

real tsl_phasor_size(tsl_phasor z)
{
    return tsl_sqrt(tsl_phasor_norm(z));
}

tsl_phasor tsl_phasor_series(const real *c, uint32_t count, tsl_phasor z)
{
    const real twice = 2 * z.re;
    real last = 0;
    real before = 0;
    while (count--) {
        const real next = c[count] + twice * last - before;
        before = last;
        last = next;
    }
    return (tsl_phasor){last - z.re * before, z.im * before};
}

tsl_phasor tsl_phasor_quotient(tsl_phasor a, tsl_phasor b)
{
    const real shrink = 1 / (tsl_abs(b.re) + tsl_abs(b.im));
    const real re = b.re * shrink;
    const real im = b.im * shrink;
    const real factor = shrink / (re * re + im * im);
    return (tsl_phasor){(a.re * re + a.im * im) * factor, (a.im * re - a.re * im) * factor};
}

tsl_phasor tsl_phasor_at(real turns)
{
    turns -= tsl_round(turns);
    const real quarters = tsl_round(4 * turns);
    const real x = (turns - quarters * REAL(0.25)) * TSL_TURN;
    const real s = x * x;
    /* Taylor's series, on an eighth of a turn to either side. */
    const real sine =
        x + x * s *
                (REAL(-1.0 / 6) +
                 s * (REAL(1.0 / 120) + s * (REAL(-1.0 / 5040) + s * REAL(1.0 / 362880))));
    tsl_phasor z = {tsl_sqrt(1 - sine * sine), sine};
    for (uint32_t i = (uint32_t)(int32_t)tsl_clamp(quarters, -2, 2) % 4; i > 0; i--) {
        z = (tsl_phasor){-z.im, z.re};
    }
    return z;
}

real tsl_phasor_angle_from_minus_one(tsl_phasor z)
{
    /* Turns a guess towards the mirrored point. Each correction is the sine of what is left, so
     * the error goes as its cube. */
    const real size = tsl_phasor_size(z);
    const tsl_phasor target = {-z.re / size, tsl_abs(z.im) / size};
    real angle = REAL(0.25);
    for (uint32_t i = 0; i < 4; i++) {
        angle += tsl_phasor_product(target, tsl_phasor_at(-angle)).im / TSL_TURN;
    }
    return tsl_clamp(angle, 0, REAL(0.5));
}

int32_t tsl_phasor_crossing(tsl_phasor from, tsl_phasor to)
{
    const bool goes_down = tsl_bits(to.im) & REAL_SIGN_BIT;
    if (!((tsl_bits(from.im) ^ tsl_bits(to.im)) & REAL_SIGN_BIT)) {
        return 0;
    }
    const bool is_on_the_left = from.re * tsl_abs(to.im) + to.re * tsl_abs(from.im) < 0;
    return !is_on_the_left ? 0 : goes_down ? 1 : -1;
}
