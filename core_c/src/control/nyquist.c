#include "nyquist.h"

/* A table that overflows starts again with longer steps, until they could miss a resonance. */
#define NYQUIST_COARSER REAL(1.35)
#define NYQUIST_COARSEST REAL(0.9)
/* |G| at the first point, which keeps all squares in range. */
#define NYQUIST_FIRST_GAIN REAL(1e4)
/* The share that halvings may lose. It moves the error of a simulation by a few in a thousand. */
#define NYQUIST_ENERGY_LOST REAL(0.005)
#define NYQUIST_MAX_HALVINGS 16

void tsl_nyquist_start(tsl_nyquist *table, uint32_t room)
{
    table->share = TSL_WALK_SHARE;
    table->count = 0;
    table->room = room;
}

trislot_pid_status tsl_nyquist_step(tsl_nyquist *table, tsl_walk *walk, const tsl_plant *plant)
{
    const tsl_response *at = &walk->at;
    if (table->count == 0) {
        tsl_walk_start(walk, plant, plant->lowest);
        const real size = tsl_abs(at->gain.re) + tsl_abs(at->gain.im);
        table->scale = tsl_with_sign_of(plant->b.shifted[0], NYQUIST_FIRST_GAIN / size);
        table->first_denominator = at->denominator;
    } else if (!tsl_walk_step(walk, plant, table->share, 0)) {
        table->windings = walk->windings;
        return TRISLOT_PID_OK;
    }
    if (at->frequency > TSL_NYQUIST_FREQUENCY) {
        return TRISLOT_PID_WORKING;
    }
    if (table->count == table->room) {
        table->count = 0;
        table->share *= NYQUIST_COARSER;
        return table->share < NYQUIST_COARSEST ? TRISLOT_PID_WORKING : TRISLOT_PID_ERROR_RESONANCES;
    }
    tsl_phasor gain = tsl_phasor_scaled(at->gain, table->scale);
    if (!walk->has_phase) {
        gain = (tsl_phasor){tsl_phasor_size(gain), REAL_NAN};
    }
    table->points[table->count++] = (tsl_nyquist_point){at->frequency, at->half_cot, gain, 0};
    return TRISLOT_PID_WORKING;
}

tsl_phasor tsl_nyquist_loop(const tsl_nyquist_point *point, const tsl_controller *shape)
{
    const tsl_phasor controller = tsl_controller_at(shape, point->half_cot);
    if (tsl_nyquist_has_phase(point)) {
        return tsl_phasor_product(point->gain, controller);
    }
    return (tsl_phasor){-point->gain.re * tsl_phasor_size(controller), 0};
}

real tsl_nyquist_closed_power(const tsl_nyquist_point *point, const tsl_controller *shape, real g)
{
    const tsl_phasor loop = tsl_nyquist_loop(point, shape);
    const real near = g + loop.re;
    return 1 / (near * (tsl_nyquist_has_phase(point) ? near : g - loop.re) + loop.im * loop.im);
}

uint32_t tsl_nyquist_halvings(const tsl_nyquist *table, const tsl_controller *shape, real g,
                              real ratio)
{
    /* The response is G / (w (g + L)), and its energy follows by Parseval's theorem. Joining every
     * m-th sample by straight lines loses about (m w)^2 / 6 of that at each frequency, and all of
     * it from the frequency where that is 1. `balance` is the loss below there, less the energy. */
    real balance[NYQUIST_MAX_HALVINGS];
    real energy = 0;
    real moment = 0;
    real previous = 0;
    uint32_t halvings = NYQUIST_MAX_HALVINGS;
    real loss = (real)((int32_t)1 << halvings) * (TSL_TURN / ratio);
    loss *= loss / 6;
    for (uint32_t i = 0; halvings > 0;) {
        const tsl_nyquist_point *point = &table->points[i];
        if (i == table->count || loss * point->frequency * point->frequency > 1) {
            balance[--halvings] = loss * moment - energy;
            loss *= REAL(0.25);
            continue;
        }
        const tsl_phasor gain = {point->gain.re, tsl_nyquist_has_phase(point) ? point->gain.im : 0};
        const real power = tsl_phasor_norm(gain) * tsl_nyquist_closed_power(point, shape, g) *
                           (point->frequency - previous);
        previous = point->frequency;
        moment += power;
        energy += power / (previous * previous);
        i++;
    }
    while (halvings < NYQUIST_MAX_HALVINGS &&
           balance[halvings] + energy < NYQUIST_ENERGY_LOST * energy) {
        halvings++;
    }
    return halvings;
}
