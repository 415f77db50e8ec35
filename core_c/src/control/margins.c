/* A loop's stability and margins, from one walk along its Nyquist curve.
 *
 * The closed loop's poles are the roots of A w (1 + L), times the derivative's filter. They are
 * all stable if that product is positive at both ends of the frequency axis and does not wind round
 * the origin on the way. This holds for integrating and unstable plants too. */
#include "plant.h"

#define MARGINS_SHARE REAL(0.15) /* of change in G between two frequencies */
#define MARGINS_SECTIONS 12      /* golden ones, to find a peak between two frequencies */
#define MARGINS_SECANTS 4        /* to find a crossing */
#define MARGINS_HIGH_GAIN 30     /* of L where the walk starts */

typedef struct {
    const tsl_plant *plant;
    tsl_controller controller;
} margins_loop;

typedef struct {
    real frequency;
    tsl_phasor loop; /* L; on the negative real axis if the walk has given up its phase */
    bool has_phase;
} margins_point;

static margins_point margins_point_of(const margins_loop *loop, const tsl_response *response,
                                      bool has_phase)
{
    const tsl_phasor value = tsl_phasor_product(
        response->gain, tsl_controller_at(&loop->controller, response->half_cot));
    return (margins_point){response->frequency,
                           has_phase ? value : (tsl_phasor){-tsl_sqrt(tsl_phasor_norm(value)), 0},
                           has_phase};
}

static margins_point margins_point_at(const margins_loop *loop, real frequency, bool has_phase)
{
    const tsl_response response = tsl_plant_at(loop->plant, frequency);
    return margins_point_of(loop, &response, has_phase);
}

static tsl_phasor return_difference(const margins_point *point)
{
    return (tsl_phasor){1 + point->loop.re, point->loop.im};
}

/* Squared. */
static real distance_from_minus_one(const margins_point *point)
{
    return tsl_phasor_norm(return_difference(point));
}

/* The point nearest to -1 between two frequencies, by golden section from one between them. */
static margins_point margins_nearest(const margins_loop *loop, real low, margins_point best,
                                     real high)
{
    for (uint32_t i = 0; i < MARGINS_SECTIONS; i++) {
        const bool goes_up = high - best.frequency > best.frequency - low;
        const real frequency =
            best.frequency + REAL(0.381966) * ((goes_up ? high : low) - best.frequency);
        margins_point other = margins_point_at(loop, frequency, best.has_phase);
        const bool is_nearer = distance_from_minus_one(&other) < distance_from_minus_one(&best);
        *(goes_up == is_nearer ? &low : &high) = is_nearer ? best.frequency : frequency;
        best = is_nearer ? other : best;
    }
    return best;
}

static real height_above_axis(const margins_point *point)
{
    return point->loop.im;
}

static real excess_over_unit_gain(const margins_point *point)
{
    return tsl_log(tsl_phasor_norm(point->loop));
}

/* Where `measure` passes through zero between two points, by false position. */
static margins_point margins_root(const margins_loop *loop, margins_point from, margins_point to,
                                  real (*measure)(const margins_point *))
{
    margins_point root = from;
    for (uint32_t i = 0; i < MARGINS_SECANTS; i++) {
        const real share = tsl_clamp(measure(&from) / (measure(&from) - measure(&to)), 0, 1);
        root =
            margins_point_at(loop, from.frequency + share * (to.frequency - from.frequency), true);
        *((measure(&root) < 0) == (measure(&from) < 0) ? &from : &to) = root;
    }
    return root;
}

/* Takes in a point of L on the negative real axis. */
static void note_phase_crossover(trislot_margins *margins, real value)
{
    if (value < -1) {
        margins->lower_gain_margin = tsl_max(-1 / value, margins->lower_gain_margin);
    } else if (value < 0) {
        margins->gain_margin = tsl_min(-1 / value, margins->gain_margin);
    }
}

static void note_crossovers(trislot_margins *margins, const margins_loop *loop,
                            const margins_point *from, const margins_point *to)
{
    if (tsl_phasor_crossing(from->loop, to->loop)) {
        note_phase_crossover(margins, margins_root(loop, *from, *to, height_above_axis).loop.re);
    }
    if ((tsl_phasor_norm(from->loop) < 1) != (tsl_phasor_norm(to->loop) < 1)) {
        const margins_point root = margins_root(loop, *from, *to, excess_over_unit_gain);
        const real degrees = 360 * tsl_phasor_angle_from_minus_one(root.loop);
        if (degrees < margins->phase_margin) {
            margins->phase_margin = degrees;
            margins->crossover = root.frequency;
        }
    }
}

/* |C' / C| near the zeros of a PID controller, which may form a notch. */
static real notch_rate(const tsl_controller *c, real frequency)
{
    const real omega = TSL_TURN * frequency;
    const real first = c->kp / c->ki + c->tf;
    const real second = (c->kd + c->kp * c->tf) / c->ki;
    const real size = tsl_abs(1 - second * omega * omega) + tsl_abs(first * omega);
    return tsl_max(2 * tsl_abs(second) * omega / size - 2 / omega, 0);
}

/* A frequency so low that the integral alone counts, and L is large. */
static real margins_lowest(const margins_loop *loop)
{
    const tsl_controller *c = &loop->controller;
    const real time = tsl_abs(c->kp / c->ki) + tsl_sqrt(tsl_abs(c->kd / c->ki)) + c->tf;
    real frequency = tsl_min(REAL(0.03) / (TSL_TURN * time), 30 * loop->plant->lowest);
    for (uint32_t i = 0; i < 8; i++) {
        const margins_point point = margins_point_at(loop, frequency, true);
        if (tsl_phasor_norm(point.loop) > MARGINS_HIGH_GAIN * MARGINS_HIGH_GAIN) {
            break;
        }
        frequency *= REAL(0.1);
    }
    return tsl_max(frequency, REAL(1e-16));
}

/* Returns whether the loop is stable. `margins->ms` gets the least squared distance from -1. */
static bool margins_walk(const margins_loop *loop, trislot_margins *margins)
{
    tsl_walk walk;
    tsl_walk_start(&walk, loop->plant, margins_lowest(loop));
    margins_point point = margins_point_of(loop, &walk.at, true);
    margins_point before = point;
    /* The product starts out positive, so its two factors start at opposite angles. */
    int32_t windings =
        tsl_phasor_crossing(tsl_phasor_conjugate(walk.at.denominator), return_difference(&point));
    bool is_stable = (loop->controller.ki < 0) == (loop->plant->b.shifted[0] < 0);

    for (bool goes_on = true; goes_on;) {
        goes_on = tsl_walk_step(&walk, loop->plant, MARGINS_SHARE,
                                notch_rate(&loop->controller, point.frequency));
        const margins_point after = margins_point_of(loop, &walk.at, walk.has_phase);
        const real distance = distance_from_minus_one(&point);
        const bool is_a_peak = distance <= distance_from_minus_one(&before) &&
                               distance <= distance_from_minus_one(&after);
        if (is_a_peak && distance < 2 * margins->ms) {
            const margins_point peak =
                margins_nearest(loop, before.frequency, point, after.frequency);
            margins->ms = tsl_min(distance_from_minus_one(&peak), margins->ms);
            if (!peak.has_phase) {
                note_phase_crossover(margins, peak.loop.re);
            }
        }
        if (!point.has_phase || !goes_on) {
            is_stable &= point.loop.re > -1;
            note_phase_crossover(margins, point.loop.re);
        } else if (after.has_phase) {
            windings += tsl_phasor_crossing(return_difference(&point), return_difference(&after));
            note_crossovers(margins, loop, &point, &after);
        }
        before = point;
        point = after;
    }
    return is_stable && walk.at.denominator.re > 0 && windings + walk.windings == 0;
}

trislot_pid_status trislot_pid_margins(const trislot_iir_filter *plant,
                                       const trislot_pid_gains *gains, trislot_margins *margins)
{
    tsl_plant prepared;
    margins_loop loop;
    loop.plant = &prepared;
    *margins = (trislot_margins){REAL_INFINITY, 1, 1, 0, REAL_NAN};
    if (!tsl_controller_from(gains, &loop.controller) || loop.controller.ki == 0) {
        return TRISLOT_PID_ERROR_GAINS;
    }
    const trislot_pid_status status = tsl_plant_from(plant, &prepared);
    if (status) {
        return status;
    }
    trislot_margins found = {REAL_INFINITY, REAL_INFINITY, 0, REAL_INFINITY, REAL_NAN};
    if (margins_walk(&loop, &found)) {
        *margins = found;
        margins->ms = 1 / tsl_sqrt(found.ms);
    }
    margins->crossover = found.crossover / gains->sample_time;
    return TRISLOT_PID_OK;
}

/* Ranges -------------------------------------------------------------------------------------- */

enum {
    MARGINS_COUNT = 5
};

/* The margins as figures that are about linear in the plant, and stay finite. Done twice, it
 * changes nothing. */
static trislot_margins margins_linearised(trislot_margins margins)
{
    margins.ms = 1 / margins.ms;
    margins.gain_margin = 1 / margins.gain_margin;
    return margins;
}

/* Adds to `sums` the squares of the changes from `nominal` that have the sign of `side`. */
static void add_changes(real *sums, const trislot_margins *nominal, trislot_margins end, real side)
{
    const real changes[MARGINS_COUNT] = {
        nominal->ms - end.ms, nominal->gain_margin - end.gain_margin,
        end.lower_gain_margin - nominal->lower_gain_margin,
        end.phase_margin - nominal->phase_margin, end.crossover - nominal->crossover};
    for (uint32_t i = 0; i < MARGINS_COUNT; i++) {
        sums[i] += side * changes[i] > 0 ? changes[i] * changes[i] : 0;
    }
}

static trislot_margins margins_bound(const trislot_margins *nominal, const trislot_margins *ends,
                                     uint32_t count, real side)
{
    const trislot_margins centre = margins_linearised(*nominal);
    real sums[MARGINS_COUNT];
    tsl_fill(sums, 0, MARGINS_COUNT);
    for (uint32_t i = 0; i < count; i++) {
        add_changes(sums, &centre, margins_linearised(ends[i]), side);
    }
    for (uint32_t i = 0; i < MARGINS_COUNT; i++) {
        sums[i] = side * tsl_sqrt(sums[i]);
    }
    return margins_linearised((trislot_margins){
        tsl_max(centre.ms - sums[0], 0), tsl_clamp(centre.gain_margin - sums[1], 0, 1),
        tsl_clamp(centre.lower_gain_margin + sums[2], 0, 1),
        tsl_clamp(centre.phase_margin + sums[3], 0, 180), tsl_max(centre.crossover + sums[4], 0)});
}

void trislot_margins_range(const trislot_margins *nominal, const trislot_margins *ends,
                           uint32_t count, trislot_margins *least, trislot_margins *most)
{
    *least = margins_bound(nominal, ends, count, -1);
    *most = margins_bound(nominal, ends, count, 1);
}
