/* The closed loop's poles are the roots of A w (1 + L), times the derivative's filter. They are
 * all stable if that product is positive at both ends of the frequency axis and does not wind round
 * the origin on the way. This holds for integrating and unstable plants too. */
#include "walk.h"

/* The share by which G may change in a step. It is twice that below a multiple of the plant's
 * lowest frequency, where G is a plain power. */
#define WALK_SHARE REAL(0.32)
#define WALK_PLAIN_BELOW 300
/* The same for L and 1 + L within the radius, which keeps a table of the points to about 0.1%. */
#define WALK_NEAR_SHARE REAL(0.1)
#define WALK_WIDENING 4 /* times that share is added to it by the time that |1 + L| is 1 */
#define WALK_SMALL_LOOP REAL(0.01)              /* an |L| below which its share does not count */
#define WALK_FINEST 128                         /* the most by which all that shortens a step */
#define WALK_LEAST_STEP (TSL_PLANT_DAMPING / 4) /* as a share of the frequency */
#define WALK_STRETCH REAL(1.4)                  /* of a step, to reach a stop */
#define WALK_TURNS_FOLLOWED 3                   /* crossings of the negative real axis */
#define WALK_SHARPEST_NOTCH 12   /* the zero rate that is followed, times the frequency */
#define WALK_RIPPLE REAL(0.25)   /* the rate for each tap, which gives a ripple of B five points */
#define WALK_DELAY_ROUND_PEAK 16 /* radians of dead time across a peak that may have any phase */
#define WALK_WELL_DAMPED REAL(1.5) /* no such pole has a rate much above 1 / frequency */
/* A crossover is taken from the chord between its probe and the last point, which is no shorter
 * than a share of the step. The probe is moved while the chord may be off by a share of L. */
#define WALK_LEAST_CHORD REAL(0.03)
#define WALK_CHORD_ERROR REAL(5e-4)
#define WALK_RETRIES 6

/* The rows of `found` are the fields of trislot_margins, but for two that it holds as inverses,
 * so that less is worse in all the margins. */
enum {
    WALK_INVERSE_MS,
    WALK_GAIN_MARGIN,
    WALK_INVERSE_LOWER_MARGIN,
    WALK_PHASE_MARGIN,
    WALK_CROSSOVER
};

typedef union {
    trislot_margins named;
    real each[TSL_MARGINS];
} walk_margins;

void tsl_walk_start(tsl_walk *walk, const tsl_plant *plant, const tsl_controller *c, real radius)
{
    *walk = (tsl_walk){.probe = TSL_NO_PROBE, .longest = plant->lowest, .radius = radius};
    walk->is_unstable = !(plant->b.shifted[0] * plant->view.scale > 0);
    walk->controller = *c;
    tsl_fill((real *)walk->found, REAL_INFINITY, sizeof walk->found / sizeof(real));
    tsl_response_start(&walk->at, plant, plant->lowest);
}

/* Keeps the least of each case. */
static void walk_note(real *found, real value, real change)
{
    found[0] = tsl_min(value, found[0]);
    found[1] = tsl_min(value - change, found[1]);
    found[2] = tsl_min(value + change, found[2]);
}

/* Takes in a point of L on the real axis, with the uncertainty of its logarithm. */
TSL_ONE_COPY static void walk_note_real(tsl_walk *walk, real value, real doubt)
{
    if (value < 0) {
        const real margin = tsl_max(-value, -1 / value);
        walk_note(walk->found[value > -1 ? WALK_GAIN_MARGIN : WALK_INVERSE_LOWER_MARGIN], margin,
                  margin - margin / (1 + doubt));
    }
}

/* The share of the way from `point` to `last` at which a measure is zero. */
static real walk_share(const tsl_walk *walk, uint32_t k)
{
    return walk->point.measures[k] / (walk->point.measures[k] - walk->last.measures[k]);
}

/* Takes in the crossover that the probe in hand lies close to. An error in G moves it along the
 * curve, so only the error across the curve changes its margin. */
static void walk_note_crossover(tsl_walk *walk, const tsl_plant *plant, tsl_phasor chord, real span)
{
    const tsl_phasor loop = walk->point.loop;
    const real share = tsl_clamp(walk_share(walk, walk->probe), -1, 1);
    const real frequency = walk->point.frequency - share * span;
    const tsl_phasor step = tsl_phasor_quotient(chord, loop); /* of log L */
    if (tsl_abs(share) * tsl_phasor_norm(step) > WALK_CHORD_ERROR && frequency > 0 &&
        walk->retries++ < WALK_RETRIES) {
        walk->probes[walk->probe] = frequency;
        return;
    }
    const tsl_phasor crossing = {loop.re - share * chord.re, loop.im - share * chord.im};
    const real across = tsl_uncertainty(plant, &walk->at, (tsl_phasor){step.im, step.re});
    if (walk->probe == TSL_PHASE_CROSSOVER) {
        walk_note_real(walk, crossing.re, across / tsl_abs(step.im));
        return;
    }
    const real degrees = 360 * tsl_phasor_angle_from_minus_one(crossing);
    if (degrees < walk->found[WALK_PHASE_MARGIN][0]) {
        tsl_fill(walk->found[WALK_CROSSOVER], REAL_INFINITY, 3);
        walk_note(walk->found[WALK_CROSSOVER], frequency,
                  tsl_uncertainty(plant, &walk->at, (tsl_phasor){span / step.re, 0}));
    }
    walk_note(walk->found[WALK_PHASE_MARGIN], degrees,
              (360 / TSL_TURN) * across / tsl_abs(step.re));
}

/* Counts the windings, judges whether the phase counts, and finds a step that follows G. */
static void walk_follow_plant(tsl_walk *walk, const tsl_plant *plant)
{
    const tsl_response *at = &walk->at;
    const real frequency = at->point.frequency;
    if (walk->has_begun) {
        walk->windings += tsl_phasor_crossing(walk->denominator, at->denominator);
        if (walk->turns < WALK_TURNS_FOLLOWED) {
            walk->turns -= tsl_phasor_crossing(walk->gain, at->point.gain);
        }
    }
    walk->denominator = at->denominator;
    walk->gain = at->point.gain;
    real least = 1 / (TSL_TURN * frequency);
    const bool is_resonant =
        at->pole_rate > tsl_max(WALK_WELL_DAMPED * (real)(int32_t)plant->a.count * least,
                                plant->dead_time / WALK_DELAY_ROUND_PEAK);
    walk->has_phase = frequency <= TSL_NYQUIST_FREQUENCY * tsl_min(plant->view.ratio, 1) &&
                      (walk->turns < WALK_TURNS_FOLLOWED || is_resonant);
    real rate = at->pole_rate;
    if (walk->has_phase) {
        least = tsl_max(WALK_RIPPLE * (real)(int32_t)plant->b.count / plant->view.ratio, least);
        rate += plant->dead_time;
    }
    /* A zero on the unit circle has no end of rate, but G passes it in a straight line. */
    rate = tsl_max(rate + tsl_min(at->zero_rate, WALK_SHARPEST_NOTCH * least), least);
    const bool is_plain = frequency < WALK_PLAIN_BELOW * plant->lowest;
    /* Half way between two resonances their rates cancel, so a step must not grow fast. */
    const real step = tsl_min((is_plain ? 2 * WALK_SHARE / TSL_TURN : WALK_SHARE / TSL_TURN) / rate,
                              (1 + 2 * WALK_SHARE) * walk->longest);
    walk->step = walk->longest = tsl_max(step, WALK_LEAST_STEP * frequency);
}

/* Fills in `point`, and takes in its distances. */
static void walk_measure(tsl_walk *walk, const tsl_plant *plant)
{
    tsl_gain_point *at = &walk->at.point;
    if (!walk->has_phase) {
        at->gain.re = tsl_phasor_size(at->gain);
        at->gain.im = REAL_NAN;
    } else if (at->frequency == TSL_NYQUIST_FREQUENCY) {
        at->gain.im = 0; /* but for rounding */
    }
    const tsl_phasor loop = tsl_loop_at(&walk->controller, at);
    const tsl_phasor difference = {1 + loop.re, loop.im};
    const real size = tsl_phasor_size(loop);
    const real distance = tsl_phasor_size(difference);
    const real doubt =
        plant->model && size < TSL_HIGH_LOOP_GAIN
            ? tsl_uncertainty(plant, &walk->at, tsl_phasor_quotient(loop, difference))
            : 0;
    /* Near -1 the change is linear in G. Far out it comes from slow poles and is linear in 1 / G,
     * so that an unbounded DC gain does no harm. Both forms agree to first order. */
    const real loss = distance * doubt / (1 + doubt * tsl_max(1 - 1 / distance, 0));
    walk->point =
        (tsl_walk_point){at->frequency, {distance - loss, distance, loop.im, size - 1}, loop};
    walk_note(walk->found[WALK_INVERSE_MS], distance, loss);
    if (loop.im == 0) {
        walk->is_unstable |= difference.re < 0;
        walk_note_real(walk, loop.re, loss / size);
    }
}

/* Finds what the step from `last` to `point` has passed, and keeps the next step short near -1. */
static void walk_look_back(tsl_walk *walk, tsl_phasor chord, real span)
{
    const tsl_walk_point *point = &walk->point;
    for (uint32_t k = 0; k <= TSL_PEAK; k++) {
        /* A parabola's slope is linear, and that of a chord is its slope half way. */
        const real slope = (point->measures[k] - walk->last.measures[k]) / span;
        if (walk->slopes[k] < 0 && slope > 0) {
            const real back = span + (span + walk->span) * slope / (slope - walk->slopes[k]);
            walk->probes[k] = point->frequency - REAL(0.5) * back;
        }
        walk->slopes[k] = slope;
        const real share = walk_share(walk, TSL_PHASE_CROSSOVER + k);
        if (share > 0 && share < 1) {
            walk->probes[TSL_PHASE_CROSSOVER + k] =
                point->frequency - span * tsl_max(share, WALK_LEAST_CHORD);
        }
    }
    const real clear = tsl_max(point->measures[TSL_WORST_PEAK] - walk->radius, 0);
    const real nearest = tsl_min(point->measures[TSL_GAIN_CROSSOVER] + (1 + WALK_SMALL_LOOP),
                                 point->measures[TSL_PEAK]);
    const real allowed =
        WALK_NEAR_SHARE * nearest * (1 + WALK_WIDENING * clear / (1 - walk->radius));
    walk->step = tsl_max(tsl_min(span * allowed / tsl_phasor_size(chord), walk->step),
                         walk->step / WALK_FINEST);
    walk->span = span;
    walk->retries = 0;
}

void tsl_walk_visit(tsl_walk *walk, const tsl_plant *plant)
{
    const tsl_walk_point *point = &walk->point;
    tsl_walk_point *last = &walk->last;
    if (walk->probe == TSL_NO_PROBE) {
        walk_follow_plant(walk, plant);
    }
    if (walk->at.point.frequency > TSL_NYQUIST_FREQUENCY) {
        walk->point.frequency = last->frequency = walk->at.point.frequency;
        return;
    }
    walk_measure(walk, plant);
    const tsl_phasor chord = {point->loop.re - last->loop.re, point->loop.im - last->loop.im};
    const real span = point->frequency - last->frequency;
    if (walk->probe == TSL_NO_PROBE) {
        /* The product starts out positive, so its two factors start at opposite angles. */
        tsl_phasor from = tsl_phasor_conjugate(walk->denominator);
        if (walk->has_begun) {
            from = (tsl_phasor){1 + last->loop.re, last->loop.im};
            walk_look_back(walk, chord, span);
        }
        walk->encirclements +=
            tsl_phasor_crossing(from, (tsl_phasor){1 + point->loop.re, point->loop.im});
        walk->has_begun = true;
        *last = *point;
    } else if (walk->probe > TSL_PEAK) {
        walk_note_crossover(walk, plant, chord, span);
    }
}

bool tsl_walk_advance(tsl_walk *walk, const tsl_plant *plant, real stop)
{
    const real from = walk->last.frequency;
    const real step = tsl_max(walk->step, REAL_EPSILON * from);
    if (from >= TSL_NYQUIST_FREQUENCY) {
        stop = TSL_NYQUIST_FREQUENCY * plant->view.ratio;
    }
    real next = from + WALK_STRETCH * step < stop ? from + step : stop;
    for (walk->probe = 0; walk->probe < TSL_NO_PROBE; walk->probe++) {
        if (tsl_bits(walk->probes[walk->probe])) {
            next = walk->probes[walk->probe];
            walk->probes[walk->probe] = 0;
            break;
        }
    }
    tsl_response_start(&walk->at, plant, next);
    return from < stop || walk->probe != TSL_NO_PROBE;
}

void tsl_walk_report(const tsl_walk *walk, bool is_model, trislot_tuning *tuning)
{
    const bool is_stable =
        !walk->is_unstable && walk->denominator.re > 0 && walk->windings + walk->encirclements == 0;
    real *own = ((walk_margins *)&tuning->margins)->each;
    real *least = ((walk_margins *)&tuning->least)->each;
    real *most = ((walk_margins *)&tuning->most)->each;
    for (uint32_t i = 0; i < TSL_MARGINS; i++) {
        for (uint32_t k = 0; k < 3; k++) {
            real value = is_stable || i == WALK_CROSSOVER ? walk->found[i][k] : 0;
            value =
                tsl_clamp(value, i == WALK_GAIN_MARGIN || i == WALK_INVERSE_LOWER_MARGIN ? 1 : 0,
                          i == WALK_PHASE_MARGIN ? 180 : REAL_INFINITY);
            value = i == WALK_INVERSE_MS || i == WALK_INVERSE_LOWER_MARGIN ? 1 / value : value;
            if (is_model && k == 0) {
                own[i] = least[i] = most[i] = value;
            }
            least[i] = tsl_min(value, least[i]);
            most[i] = tsl_max(value, most[i]);
        }
    }
}
