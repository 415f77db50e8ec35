#include "quasi_newton.h"

enum {
    QN_FIRST_POINT,
    QN_FORWARD,
    QN_BACKWARD,
    QN_LINE
};

/* The spacing of the differences at each attempt: one forward, then central ones. The short ones
 * suit a sharp valley, and the last an objective with more rounding error than its type's. */
#ifdef TRISLOT_FLOAT64
static const real qn_spacings[] = {1.5e-9, 1.5e-10, 1.5e-11, 1.5e-6};
#else
static const real qn_spacings[] = {3.5e-5F, 3.5e-5F, 3.5e-6F, 1e-3F};
#endif
#define QN_ATTEMPTS (sizeof qn_spacings / sizeof(real))

#define QN_FIRST_STEP REAL(0.1)
#define QN_MAX_LINE_TRIALS 10
/* A zoom stops once the guess is this share of the zoomed box. */
#define QN_GUESS_SHARE REAL(0.005)
#define QN_MAX_ZOOM 63

static real qn_zoomed(const tsl_quasi_newton *descent, real length)
{
    return length * tsl_from_bits(tsl_bits(1) - descent->zoom * REAL_UNIT_BIT);
}

static real *qn_gradient(tsl_quasi_newton *descent, uint32_t n)
{
    return descent->vectors + n + 1;
}

/* The pair `age` iterations before the newest: n reals of s, n of y, and then 1 / (s y). */
TSL_ONE_COPY static real *qn_pair(tsl_quasi_newton *descent, uint32_t n, uint32_t age)
{
    const uint32_t slot = descent->newest + (age > descent->newest ? descent->capacity : 0U) - age;
    return descent->vectors + (2 * (size_t)n + 1) * (slot + 1);
}

/* The pair being made. It takes the place of the oldest. */
static real *qn_next_pair(tsl_quasi_newton *descent, uint32_t n)
{
    return qn_pair(descent, n, descent->capacity - 1U);
}

/* The gradient ------------------------------------------------------------------------------- */

TSL_ONE_COPY static bool qn_is_central(const tsl_quasi_newton *descent)
{
    return descent->attempt > 0;
}

/* Where variable i is probed. A probe that would leave the box turns back, or stops at the bound
 * if it is one of a central pair. */
static real qn_probe(tsl_quasi_newton *descent, const trislot_run *run, uint32_t i, bool backward)
{
    const real x = tsl_quasi_newton_point(descent)->x[i];
    const real share = qn_zoomed(descent, qn_spacings[descent->attempt]);
    const real h = tsl_max(share * tsl_width(run, i), 4 * REAL_EPSILON * tsl_abs(x));
    const bool turns = !qn_is_central(descent) && x + h > run->upper[i];
    return tsl_clamp(backward || turns ? x - h : x + h, run->lower[i], run->upper[i]);
}

static bool qn_is_free(const trislot_run *run, uint32_t i)
{
    return run->lower[i] < run->upper[i] && !tsl_is_integer(run, i);
}

/* Whether variable i lies on a bound, and the way down leads out of the box. */
static bool qn_is_held(tsl_quasi_newton *descent, const trislot_run *run, uint32_t i)
{
    const real x = tsl_quasi_newton_point(descent)->x[i];
    return x == (qn_gradient(descent, run->n)[i] > 0 ? run->lower[i] : run->upper[i]);
}

/* Takes the values on either side of the variable under way. */
static void qn_set_slope(tsl_quasi_newton *descent, const trislot_run *run, real ahead, real behind)
{
    const uint32_t i = descent->variable;
    const real from = qn_is_central(descent) ? qn_probe(descent, run, i, true)
                                             : tsl_quasi_newton_point(descent)->x[i];
    const real span = (qn_probe(descent, run, i, false) - from) / tsl_width(run, i);
    real slope = tsl_is_finite(ahead) && tsl_is_finite(behind) ? (ahead - behind) / span : 0;
    slope = tsl_is_finite(slope) ? slope : 0;

    real *gradient = qn_gradient(descent, run->n);
    const real change = slope - gradient[i];
    gradient[i] = slope;
    if (descent->has_stepped) {
        qn_next_pair(descent, run->n)[run->n + i] = qn_is_held(descent, run, i) ? 0 : change;
    }
}

/* Probes the first free variable from `first` on, if there is one. */
static bool qn_probe_from(tsl_quasi_newton *descent, const trislot_run *run, uint32_t first)
{
    for (uint32_t i = first; i < run->n; i++) {
        if (qn_is_free(run, i)) {
            tsl_copy(tsl_trial(run), tsl_quasi_newton_point(descent)->x, run->n);
            tsl_trial(run)[i] = qn_probe(descent, run, i, false);
            descent->variable = i;
            descent->phase = QN_FORWARD;
            return true;
        }
    }
    return false;
}

/* The direction ------------------------------------------------------------------------------ */

/* Keeps the new pair if it shows positive curvature. */
static void qn_remember(tsl_quasi_newton *descent, uint32_t n)
{
    real *s = qn_next_pair(descent, n);
    const real curvature = tsl_dot(s, s + n, n);
    if (descent->has_stepped && curvature > REAL_MIN) {
        s[2 * n] = 1 / curvature;
        descent->newest = descent->newest + 1 < descent->capacity ? descent->newest + 1 : 0;
        descent->pairs++;
    }
    descent->has_stepped = false;
}

/* Nocedal's two loops: d = -H g. */
static void qn_find_direction(tsl_quasi_newton *descent, const trislot_run *run, real *d)
{
    const uint32_t n = run->n;
    real alpha[TSL_QUASI_NEWTON_MAX_PAIRS];
    real largest = REAL_MIN;
    for (uint32_t i = 0; i < n; i++) {
        d[i] = qn_is_held(descent, run, i) ? 0 : -qn_gradient(descent, n)[i];
        largest = tsl_max(tsl_abs(d[i]), largest);
    }
    /* H starts from the flattest curvature remembered, not the latest as is usual: a step that is
     * too long costs one trial on the line, and one too short costs many gradients. */
    const uint32_t pairs = descent->pairs;
    real scale = pairs ? 0 : qn_zoomed(descent, QN_FIRST_STEP) / largest;
    for (uint32_t age = 0; age < pairs; age++) {
        const real *s = qn_pair(descent, n, age);
        alpha[age] = s[2 * n] * tsl_dot(s, d, n);
        tsl_add_scaled(d, -alpha[age], s + n, n);
        scale = tsl_max(s[2 * n] * tsl_dot(s, s, n), scale);
    }
    tsl_scale(d, scale, n);
    for (uint32_t age = pairs; age-- > 0;) {
        const real *s = qn_pair(descent, n, age);
        tsl_add_scaled(d, alpha[age] - s[2 * n] * tsl_dot(s + n, d, n), s, n);
    }
}

/* The line ----------------------------------------------------------------------------------- */

/* Makes the trial the point at t. The line's direction lies where its s will. */
static void qn_try(tsl_quasi_newton *descent, const trislot_run *run, real t)
{
    const real *x = tsl_quasi_newton_point(descent)->x;
    const real *d = qn_next_pair(descent, run->n);
    for (uint32_t i = 0; i < run->n; i++) {
        tsl_trial(run)[i] = tsl_nearest(run, i, x[i] + t * d[i] * tsl_width(run, i));
    }
    descent->t = t;
}

/* Returns whether there is a line that leads downhill. */
static bool qn_begin_line(tsl_quasi_newton *descent, const trislot_run *run)
{
    const uint32_t n = run->n;
    qn_remember(descent, n);
    qn_find_direction(descent, run, tsl_trial(run));
    descent->pairs = descent->pairs < descent->capacity ? descent->pairs : descent->capacity - 1;
    real *d = qn_next_pair(descent, n);
    for (uint32_t i = 0; i < n; i++) {
        d[i] = qn_is_held(descent, run, i) ? 0 : tsl_trial(run)[i];
    }
    descent->slope = tsl_dot(d, qn_gradient(descent, n), n);
    descent->best_t = 0;
    descent->best_value = tsl_quasi_newton_point(descent)->value;
    descent->line_trials = 0;
    descent->phase = QN_LINE;
    qn_try(descent, run, 1);
    return descent->slope < 0 && tsl_is_finite(descent->slope);
}

/* Returns whether the line deserves another trial, and if so writes it. */
static bool qn_search_line(tsl_quasi_newton *descent, const trislot_run *run, real value)
{
    const real t = descent->t;
    const bool is_best = value < descent->best_value;
    if (is_best) {
        descent->best_t = t;
        descent->best_value = value;
    }
    if (!is_best && descent->best_t > 0) {
        return false;
    }
    const real start = tsl_quasi_newton_point(descent)->value;
    const real promised = -descent->slope * t;
    const real rise = value - start;
    if (++descent->line_trials >= QN_MAX_LINE_TRIALS) {
        /* Far past a bound or out on a plateau, the rise is small beside the slope's promise, and
         * parabolas only halve the step. Such a line goes on, by tenths. */
        const bool is_far_out = rise > REAL(0.01) * tsl_abs(start) &&
                                (promised > 4 * rise || descent->line_trials > QN_MAX_LINE_TRIALS);
        qn_try(descent, run, t * REAL(0.1));
        return is_far_out && descent->line_trials < 2 * QN_MAX_LINE_TRIALS;
    }
    /* The least point of the parabola with the start's value and slope, as a multiple of t. */
    real ratio = 0;
    if (tsl_is_finite(value)) {
        const real bend = rise + promised;
        ratio = bend > 0 ? promised / (2 * bend) : REAL_MAX;
    }
    qn_try(descent, run, t * tsl_clamp(ratio, REAL(0.1), 4));
    return !is_best || tsl_abs(ratio - 1) > REAL(0.2);
}

/* Returns whether the step was long enough for the differences to have measured it. */
static bool qn_move(tsl_quasi_newton *descent, const trislot_run *run)
{
    tsl_point *point = tsl_quasi_newton_point(descent);
    real *s = qn_next_pair(descent, run->n);
    qn_try(descent, run, descent->best_t);
    for (uint32_t i = 0; i < run->n; i++) {
        s[i] = qn_is_free(run, i) ? (tsl_trial(run)[i] - point->x[i]) / tsl_width(run, i) : 0;
    }
    const real fall = point->value - descent->best_value;
    descent->gain = tsl_is_finite(descent->gain) ? tsl_max(fall, descent->gain * REAL(0.25)) : fall;
    descent->has_stepped = true;
    tsl_record(run, point, descent->best_value);
    const real least = qn_zoomed(descent, qn_is_central(descent) ? REAL_EPSILON : qn_spacings[0]);
    return tsl_dot(s, s, run->n) > least * least;
}

/* The state machine -------------------------------------------------------------------------- */

void tsl_quasi_newton_start(tsl_quasi_newton *descent, const trislot_run *run, real value,
                            uint32_t pairs, bool is_guess)
{
    const real *x = tsl_trial(run);
    real share = 0;
    for (uint32_t i = 0; is_guess && i < run->n; i++) {
        share = qn_is_free(run, i) ? tsl_max(tsl_abs(x[i]) / tsl_width(run, i), share) : share;
    }
    descent->zoom = 0;
    for (; share > 0 && share < QN_GUESS_SHARE && descent->zoom < QN_MAX_ZOOM; share *= 2) {
        descent->zoom++;
    }
    tsl_fill(descent->vectors, 0, (2 * (size_t)run->n + 1) * (pairs + 1));
    tsl_record(run, tsl_quasi_newton_point(descent), value);
    descent->gain = REAL_INFINITY;
    descent->capacity = (uint8_t)pairs;
    descent->variable = 0;
    descent->has_stepped = false;
    descent->attempt = descent->pairs = descent->newest = 0;
    if (!tsl_is_finite(value) || !qn_probe_from(descent, run, 0)) {
        descent->phase = QN_FIRST_POINT;
    }
}

/* After a line that led nowhere. Returns whether there is another way to measure the gradient. */
static bool qn_try_harder(tsl_quasi_newton *descent, const trislot_run *run)
{
    if (descent->attempt + 1U < QN_ATTEMPTS) {
        descent->attempt++;
    } else if (descent->zoom) {
        /* The guess may have been small by chance. */
        descent->zoom = descent->attempt = descent->pairs = descent->has_stepped = 0;
    } else {
        return false;
    }
    return qn_probe_from(descent, run, 0);
}

bool tsl_quasi_newton_step(tsl_quasi_newton *descent, const trislot_run *run, real value)
{
    const uint32_t i = descent->variable;
    switch (descent->phase) {
    case QN_FIRST_POINT:
        tsl_record(run, tsl_quasi_newton_point(descent), value);
        return tsl_is_finite(value) && qn_probe_from(descent, run, 0);
    case QN_FORWARD:
        if (qn_is_central(descent)) {
            descent->slope = value;
            descent->phase = QN_BACKWARD;
            tsl_trial(run)[i] = qn_probe(descent, run, i, true);
            return true;
        }
        qn_set_slope(descent, run, value, tsl_quasi_newton_point(descent)->value);
        break;
    case QN_BACKWARD:
        qn_set_slope(descent, run, descent->slope, value);
        break;
    default:
        if (qn_search_line(descent, run, value)) {
            return true;
        }
        if (descent->best_t > 0 && qn_move(descent, run)) {
            return qn_probe_from(descent, run, 0);
        }
        return qn_try_harder(descent, run);
    }
    return qn_probe_from(descent, run, i + 1) || qn_begin_line(descent, run) ||
           qn_try_harder(descent, run);
}

void tsl_quasi_newton_resume(tsl_quasi_newton *descent, const trislot_run *run)
{
    if (descent->phase == QN_LINE) {
        qn_try(descent, run, descent->t);
    } else {
        qn_probe_from(descent, run, descent->variable);
    }
}

bool tsl_quasi_newton_is_probing(const tsl_quasi_newton *descent)
{
    return descent->phase == QN_FORWARD && !qn_is_central(descent);
}

bool tsl_quasi_newton_is_valid(const tsl_quasi_newton *descent, const trislot_run *run,
                               uint32_t pairs)
{
    return descent->capacity == pairs && descent->pairs < pairs && descent->newest < pairs &&
           descent->variable < run->n && descent->attempt < QN_ATTEMPTS &&
           descent->zoom <= QN_MAX_ZOOM &&
           (run->integrality ||
            tsl_is_inside(run, descent->vectors + 1)); /* Else the gate confines it. */
}
