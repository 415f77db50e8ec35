#include "spread.h"

#include "uncertainty.h"

/* |1 + L| of a rival. One that lies on the far side of -1 from the model may wind round it, so its
 * distance counts as negative. */
static real spread_rival_distance(const tsl_nyquist_point *point, tsl_phasor gain, tsl_phasor loop)
{
    tsl_phasor factor = {tsl_phasor_size(gain) / point->gain.re, 0};
    if (tsl_nyquist_has_phase(point)) {
        factor = tsl_phasor_quotient(gain, point->gain);
    }
    tsl_phasor rival = tsl_phasor_product(loop, factor);
    rival.re += 1;
    loop.re += 1;
    const real along = tsl_phasor_product(rival, tsl_phasor_conjugate(loop)).re;
    return along < 0 ? along / tsl_phasor_size(loop) : tsl_phasor_size(rival);
}

void tsl_spread_widen(tsl_nyquist_point *point, real scale, const tsl_plant *plant,
                      const tsl_controller *shape, real g)
{
    const tsl_phasor loop = tsl_phasor_scaled(tsl_nyquist_loop(point, shape), 1 / g);
    const real size = tsl_phasor_size(loop);
    if (size > TSL_HIGH_LOOP_GAIN) {
        return;
    }
    tsl_response at;
    tsl_plant_at(plant, point->frequency, &at);
    const real distance = tsl_phasor_size((tsl_phasor){1 + loop.re, loop.im});
    const real least =
        plant->model ? tsl_least_distance(distance, tsl_distance_uncertainty(plant, &at, loop))
                     : spread_rival_distance(point, tsl_phasor_scaled(at.gain, scale), loop);
    point->spread = tsl_max((distance - least) / size, point->spread);
}
