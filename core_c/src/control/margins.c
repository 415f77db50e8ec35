/* The closed loop's poles are the roots of A w (1 + L), times the derivative's filter. They are
 * all stable if that product is positive at both ends of the frequency axis and does not wind round
 * the origin on the way. This holds for integrating and unstable plants too. */
#include "margins.h"

#include "uncertainty.h"

#define MARGINS_PARABOLAS 2 /* to find a peak between two frequencies */
#define MARGINS_SECANTS 3   /* to find a crossing */
/* A peak is worth finding if its points are within this factor of the nearest so far. */
#define MARGINS_NEAR_ENOUGH REAL(1.1)
/* The walk starts where the integral alone counts: at this share of the controller's slowest zero
 * and this multiple of the plant's lowest frequency, or so many decades lower as make |L| high. */
#define MARGINS_BELOW_ZEROS REAL(0.1)
#define MARGINS_ABOVE_LOWEST 1000
#define MARGINS_MAX_DECADES 8
#define MARGINS_LOWEST REAL(1e-16)

static tsl_phasor margins_loop(const tsl_margins_walk *margins, const tsl_response *at)
{
    return tsl_phasor_product(at->gain, tsl_controller_at(&margins->controller, at->half_cot));
}

static tsl_phasor return_difference(const tsl_margins_point *point)
{
    return (tsl_phasor){1 + point->loop.re, point->loop.im};
}

/* Fills in the point, and takes in its distances. */
static void margins_visit(tsl_margins_walk *margins, const tsl_plant *plant, const tsl_response *at,
                          tsl_margins_point *point)
{
    point->frequency = at->frequency;
    point->loop = margins_loop(margins, at);
    if (!point->has_phase) {
        point->loop = (tsl_phasor){-tsl_phasor_size(point->loop), 0};
    }
    const real distance = tsl_phasor_size(return_difference(point));
    const real uncertainty = tsl_distance_uncertainty(plant, at, point->loop);
    point->distance[TSL_NOMINAL] = distance;
    point->distance[TSL_WORST] =
        uncertainty > 0 ? tsl_least_distance(distance, uncertainty) : distance;
    point->distance[TSL_BEST] = distance * (1 + uncertainty);
    for (uint32_t k = 0; k < TSL_CASES; k++) {
        margins->found[k].ms = tsl_min(point->distance[k], margins->found[k].ms);
    }
}

/* Takes in a point of L on the negative real axis, with the uncertainty of its logarithm. */
static void note_phase_crossover(tsl_margins_walk *margins, real value, real uncertainty)
{
    const real shares[TSL_CASES] = {1, 1 + uncertainty, 1 / (1 + uncertainty)};
    for (uint32_t k = 0; k < TSL_CASES && value < 0; k++) {
        trislot_margins *found = &margins->found[k];
        if (value < -1) {
            found->lower_gain_margin = tsl_clamp(-shares[k] / value, found->lower_gain_margin, 1);
        } else {
            found->gain_margin = tsl_clamp(-1 / (value * shares[k]), 1, found->gain_margin);
        }
    }
}

/* The same where L is real anyway: at the Nyquist frequency, or without a phase. */
static void note_real_point(tsl_margins_walk *margins, const tsl_margins_point *point)
{
    const real change = point->distance[TSL_NOMINAL] - point->distance[TSL_WORST];
    margins->is_stable &= point->loop.re > -1;
    note_phase_crossover(margins, point->loop.re, -change / point->loop.re);
}

/* If the middle one of three points is nearest to -1 in case k, visits the peak between them. */
static void margins_refine_peak(tsl_margins_walk *margins, const tsl_plant *plant,
                                const tsl_margins_point *after, uint32_t k)
{
    tsl_margins_point points[] = {margins->before, margins->point, *after};
    for (uint32_t i = 0; i < MARGINS_PARABOLAS; i++) {
        const real nearest = points[1].distance[k];
        const real left = points[1].frequency - points[0].frequency;
        const real right = points[2].frequency - points[1].frequency;
        /* The square is a parabola where the curve is straight, however near it passes. */
        const real fall =
            (points[0].distance[k] * points[0].distance[k] - nearest * nearest) * right;
        const real rise =
            (points[2].distance[k] * points[2].distance[k] - nearest * nearest) * left;
        if (!(fall > 0 && rise > 0 && nearest < MARGINS_NEAR_ENOUGH * margins->found[k].ms)) {
            return;
        }
        const real shift = REAL(0.5) * (fall * right - rise * left) / (fall + rise);
        tsl_response at;
        tsl_margins_point peak = points[1];
        margins->refined++;
        tsl_plant_at(plant, peak.frequency + shift, &at);
        margins_visit(margins, plant, &at, &peak);
        if (!peak.has_phase) {
            note_real_point(margins, &peak);
        }
        const bool is_nearer = peak.distance[k] < nearest;
        points[(shift > 0) == is_nearer ? 0 : 2] = is_nearer ? points[1] : peak;
        points[1] = is_nearer ? peak : points[1];
    }
}

/* What is zero at a crossover: log |L| at one of gain, or else the imaginary part. */
static real crossover_measure(tsl_phasor loop, bool is_of_gain)
{
    return is_of_gain ? tsl_log(tsl_phasor_norm(loop)) : loop.im;
}

/* Finds a crossover between the point in hand and the next, by false position, and takes it in. */
static void margins_refine_crossover(tsl_margins_walk *margins, const tsl_plant *plant,
                                     const tsl_margins_point *after, bool is_of_gain)
{
    const tsl_margins_point *from = &margins->point;
    real ends[] = {from->frequency, after->frequency};
    real measures[] = {crossover_measure(from->loop, is_of_gain),
                       crossover_measure(after->loop, is_of_gain)};
    tsl_response at;
    tsl_phasor loop;
    for (uint32_t i = 0; i < MARGINS_SECANTS; i++) {
        const real share = tsl_clamp(measures[0] / (measures[0] - measures[1]), 0, 1);
        tsl_plant_at(plant, ends[0] + share * (ends[1] - ends[0]), &at);
        loop = margins_loop(margins, &at);
        const real measure = crossover_measure(loop, is_of_gain);
        const uint32_t side = (measure < 0) != (measures[0] < 0);
        ends[side] = at.frequency;
        measures[side] = measure;
    }
    margins->refined += MARGINS_SECANTS;
    /* The change of log L over the step. An error in G moves the crossover along it. */
    const tsl_phasor step = tsl_phasor_quotient(
        (tsl_phasor){after->loop.re - from->loop.re, after->loop.im - from->loop.im}, loop);
    if (!is_of_gain) {
        note_phase_crossover(margins, loop.re,
                             tsl_uncertainty(plant, &at, (tsl_phasor){1, step.re / step.im}));
        return;
    }
    const real degrees = 360 * tsl_phasor_angle_from_minus_one(loop);
    const real turn =
        (360 / TSL_TURN) * tsl_uncertainty(plant, &at, (tsl_phasor){step.im / step.re, 1});
    const real shift = tsl_uncertainty(
        plant, &at, (tsl_phasor){(after->frequency - from->frequency) / step.re, 0});
    static const real sides[TSL_CASES] = {0, -1, 1};
    for (uint32_t k = 0; k < TSL_CASES; k++) {
        trislot_margins *found = &margins->found[k];
        const real margin = tsl_clamp(degrees + sides[k] * turn, 0, 180);
        if (margin < found->phase_margin) {
            found->phase_margin = margin;
            found->crossover = tsl_max(at.frequency + sides[k] * shift, 0);
        }
    }
}

/* |C' / C| near the zeros of a PID controller, which may form a notch. */
static real notch_rate(const tsl_controller *c, real frequency)
{
    const real omega = TSL_TURN * frequency;
    const real first = c->kp + c->tf * c->ki;
    const real second = (c->kd + c->kp * c->tf) * omega;
    const real size = tsl_abs(c->ki - second * omega) + tsl_abs(first * omega);
    return tsl_max(2 * tsl_abs(second) / size - 2 / omega, 0);
}

void tsl_margins_start(tsl_margins_walk *margins, const tsl_plant *plant,
                       const tsl_controller *controller)
{
    const tsl_controller *c = controller;
    const tsl_response *at = &margins->walk.at;
    const real time = tsl_abs(c->kp / c->ki) + tsl_sqrt(tsl_abs(c->kd / c->ki)) + c->tf;
    real frequency =
        tsl_min(MARGINS_BELOW_ZEROS / (TSL_TURN * time), MARGINS_ABOVE_LOWEST * plant->lowest);
    margins->controller = *controller;
    margins->refined = 0;
    for (uint32_t i = 0; i <= MARGINS_MAX_DECADES; i++, frequency *= REAL(0.1)) {
        tsl_walk_start(&margins->walk, plant, tsl_max(frequency, MARGINS_LOWEST));
        if (tsl_phasor_size(margins_loop(margins, at)) > TSL_HIGH_LOOP_GAIN) {
            break;
        }
    }
    for (uint32_t k = 0; k < TSL_CASES; k++) {
        margins->found[k] =
            (trislot_margins){REAL_INFINITY, REAL_INFINITY, 0, REAL_INFINITY, REAL_NAN};
    }
    margins->point.has_phase = true;
    margins_visit(margins, plant, at, &margins->point);
    margins->before = margins->point;
    /* The product starts out positive, so its two factors start at opposite angles. */
    margins->windings = tsl_phasor_crossing(tsl_phasor_conjugate(at->denominator),
                                            return_difference(&margins->point));
    margins->is_stable = (c->ki < 0) == (plant->b.shifted[0] < 0);
}

void tsl_margins_fail(tsl_margins_walk *margins)
{
    for (uint32_t k = 0; k < TSL_CASES; k++) {
        margins->found[k] = (trislot_margins){REAL_INFINITY, 1, 1, 0, margins->found[k].crossover};
    }
}

static void margins_end(tsl_margins_walk *margins)
{
    const tsl_walk *walk = &margins->walk;
    note_real_point(margins, &margins->point);
    for (uint32_t k = 0; k < TSL_CASES; k++) {
        const real distance = margins->found[k].ms;
        margins->found[k].ms = distance > 0 ? 1 / distance : REAL_INFINITY;
    }
    if (!(margins->is_stable && walk->at.denominator.re > 0) ||
        margins->windings + walk->windings) {
        tsl_margins_fail(margins);
    }
}

bool tsl_margins_step(tsl_margins_walk *margins, const tsl_plant *plant)
{
    tsl_walk *walk = &margins->walk;
    const tsl_margins_point *point = &margins->point;
    if (!tsl_walk_step(walk, plant, TSL_WALK_SHARE,
                       notch_rate(&margins->controller, point->frequency))) {
        margins_end(margins);
        return false;
    }
    if (walk->at.frequency > TSL_NYQUIST_FREQUENCY) {
        return true;
    }
    tsl_margins_point after;
    after.has_phase = walk->has_phase;
    margins_visit(margins, plant, &walk->at, &after);
    margins_refine_peak(margins, plant, &after, TSL_NOMINAL);
    if (plant->model) {
        margins_refine_peak(margins, plant, &after, TSL_WORST);
    }
    if (!point->has_phase) {
        note_real_point(margins, point);
    } else if (after.has_phase) {
        margins->windings +=
            tsl_phasor_crossing(return_difference(point), return_difference(&after));
        if (tsl_phasor_crossing(point->loop, after.loop)) {
            margins_refine_crossover(margins, plant, &after, false);
        }
        if ((tsl_phasor_norm(point->loop) < 1) != (tsl_phasor_norm(after.loop) < 1)) {
            margins_refine_crossover(margins, plant, &after, true);
        }
    }
    margins->before = *point;
    margins->point = after;
    return true;
}

void tsl_margins_cover(const tsl_margins_walk *margins, trislot_margins *least,
                       trislot_margins *most)
{
    typedef union {
        trislot_margins named;
        real each[TSL_MARGINS];
    } figures;
    figures low = {*least};
    figures high = {*most};
    for (uint32_t k = 0; k < TSL_CASES; k++) {
        const figures found = {margins->found[k]};
        for (uint32_t i = 0; i < TSL_MARGINS; i++) {
            low.each[i] = tsl_min(found.each[i], low.each[i]);
            high.each[i] = tsl_max(found.each[i], high.each[i]);
        }
    }
    *least = low.named;
    *most = high.named;
}

trislot_pid_status trislot_pid_margins(const trislot_iir_filter *plant,
                                       const trislot_pid_gains *gains, trislot_margins *margins)
{
    const trislot_iir_model model = {.filter = *plant};
    const tsl_plant_view view = {1, REAL_INFINITY};
    tsl_controller controller;
    tsl_plant prepared;
    *margins = (trislot_margins){REAL_INFINITY, 1, 1, 0, REAL_NAN};
    if (!tsl_controller_from(gains, &controller) || controller.ki == 0) {
        return TRISLOT_PID_ERROR_GAINS;
    }
    const trislot_pid_status status = tsl_plant_from(&model, 0, &view, &prepared);
    if (status) {
        return status;
    }
    prepared.model = NULL;
    tsl_margins_walk walk;
    tsl_margins_start(&walk, &prepared, &controller);
    while (tsl_margins_step(&walk, &prepared)) {
    }
    *margins = walk.found[TSL_NOMINAL];
    margins->crossover /= gains->sample_time;
    return TRISLOT_PID_OK;
}
