#include "tuner.h"

#include "spread.h"
#include "verdict.h"

/* A spread that changes the best error by this factor has moved the optimum far: scan again. */
#define TUNER_MOVED REAL(1.5)
/* The search has settled once neither a round nor the next spread changes it by so many slacks. */
#define TUNER_SETTLED 8
#define TUNER_SLOWER 8 /* the ceiling, as a multiple of the best error */
#define TUNER_MAX_SCANS 6
#define TUNER_MAX_ROUNDS 6
#define TUNER_MAX_CHECKS 8
/* For so many scans, and rounds after the last, each spread replaces the one before. Later ones
 * only widen it, and so converge. */
#define TUNER_FREE_SPREADS 3
/* The share of ms that is left for rounding, and for the table's error. Gains that leave more than
 * twice the second are corrected, once. Over a confidence set a check costs more, and the limit is
 * less sharp, so more is left. */
#define TUNER_CLEARANCE (REAL(1e-5) + 400 * REAL_EPSILON)
#define TUNER_SLACK REAL(0.0004)
#define TUNER_SET_SLACK REAL(0.002)
/* Gains that reach less than this share of ms are held there by something else. */
#define TUNER_FAR_INSIDE REAL(0.97)
/* A correction takes the radius at most this share of its way to 1. */
#define TUNER_MOST_TIGHTER REAL(0.25)

enum {
    TUNER_ENDED,
    TUNER_TABULATE,
    TUNER_SCAN,
    TUNER_SPREAD,
    TUNER_RERATE,
    TUNER_REFINE,
    TUNER_VERIFY,
    TUNER_CONCLUDE
};

/* What one slice works with. */
typedef struct {
    tsl_tuner *tuner;
    tsl_test_bed bed;
    tsl_plant plant; /* once tuner_visit has made it */
} tuner_slice;

static tsl_nyquist *tuner_table(tsl_tuner *tuner)
{
    return (tsl_nyquist *)(void *)(tuner + 1);
}

static tsl_load_plant *tuner_slow_plant(tsl_nyquist *table)
{
    return (tsl_load_plant *)(void *)(table->points + table->room);
}

/* False for a rival that no controller could hold. */
static bool tuner_visit(tuner_slice *slice, uint32_t member)
{
    return !tsl_plant_from(slice->bed.model, member, &slice->tuner->limits.view, &slice->plant);
}

static uint32_t tuner_variables(const tsl_tuner *tuner)
{
    return tuner->options.kind == TRISLOT_TUNE_PI ? 1
                                                  : 2 + tsl_is_finite(tuner->limits.drive_noise);
}

static real tuner_slack(const tsl_tuner *tuner)
{
    return tuner->result.has_intervals ? TUNER_SET_SLACK : TUNER_SLACK;
}

static void tuner_clear_spread(tsl_nyquist *table)
{
    for (uint32_t i = 0; i < table->count; i++) {
        table->points[i].spread = 0;
    }
}

static trislot_pid_status tuner_enter(tsl_tuner *tuner, uint8_t phase)
{
    tuner->phase = phase;
    tuner->member = tuner->point = 0;
    tuner->error_before = tuner->best.vertex.value;
    return TRISLOT_PID_WORKING;
}

/* Searching ----------------------------------------------------------------------------------- */

static trislot_pid_status tuner_begin_scan(tuner_slice *slice)
{
    tsl_tuner *tuner = slice->tuner;
    tuner->scans++;
    tuner->rounds = 0;
    tuner->is_settled = false;
    tuner->limits.ceiling = REAL_INFINITY;
    tuner_visit(slice, 0);
    tsl_shape_scan_start(&tuner->search, tuner_variables(tuner), &slice->plant, &tuner->best);
    return tuner_enter(tuner, TUNER_SCAN);
}

static trislot_pid_status tuner_begin_search(tuner_slice *slice)
{
    tsl_tuner *tuner = slice->tuner;
    tuner->scans = tuner->checks = 0;
    tuner->limits.radius = (1 + tuner_slack(tuner)) / tuner->options.ms;
    tuner_clear_spread(slice->bed.table);
    return tuner_begin_scan(slice);
}

/* The search has found nothing. One for the model alone tells whether its uncertainty is to blame,
 * and gives gains to a caller who insists. */
static trislot_pid_status tuner_give_up(tuner_slice *slice)
{
    tsl_tuner *tuner = slice->tuner;
    if (tsl_is_finite(tuner->limits.drive_noise)) {
        return TRISLOT_PID_ERROR_TOO_NOISY;
    }
    if (!tuner->is_robust) {
        const bool is_rounded = tuner->result.warnings & TSL_TUNE_BIT(ROUNDING);
        return is_rounded && !tuner->options.force ? TRISLOT_PID_ERROR_UNTRUSTED
                                                   : TRISLOT_PID_ERROR_INFEASIBLE;
    }
    tuner_visit(slice, 0);
    tuner->result.warnings |= tsl_blame_uncertainty(&slice->plant);
    tuner->is_robust = false;
    return tuner_begin_search(slice);
}

static trislot_pid_status tuner_tabulate(tuner_slice *slice)
{
    trislot_pid_status status = TRISLOT_PID_WORKING;
    tuner_visit(slice, 0);
    for (uint32_t i = tsl_plant_slice(&slice->plant); i > 0 && status == TRISLOT_PID_WORKING; i--) {
        status = tsl_nyquist_step(slice->bed.table, &slice->tuner->work.walk, &slice->plant);
    }
    return status == TRISLOT_PID_OK ? tuner_begin_search(slice) : status;
}

static trislot_pid_status tuner_spread(tuner_slice *slice)
{
    tsl_tuner *tuner = slice->tuner;
    tsl_nyquist *table = slice->bed.table;
    if (!tsl_is_finite(tuner->best.vertex.value)) {
        return tuner_give_up(slice);
    }
    if (!tuner->is_robust || !tsl_plant_exists(slice->bed.model, tuner->member)) {
        /* A PI has trials to spare, for a finer simulation. */
        tsl_rating_start(&tuner->search.rating, &tuner->best.vertex, REAL_INFINITY,
                         tuner_variables(tuner) == 1);
        return tuner_enter(tuner, TUNER_RERATE);
    }
    if (!tuner_visit(slice, tuner->member)) {
        return tuner_give_up(slice);
    }
    const bool is_free = tuner->checks == 0 && tuner->scans < TUNER_FREE_SPREADS &&
                         tuner->rounds < TUNER_FREE_SPREADS;
    if (is_free && tuner->member == 0 && tuner->point == 0) {
        tuner_clear_spread(table);
    }
    const tsl_controller shape = tsl_shape_controller(&tuner->best);
    for (uint32_t i = tsl_plant_slice(&slice->plant); i > 0 && tuner->point < table->count; i--) {
        tsl_spread_widen(&table->points[tuner->point++], table->scale, &slice->plant, &shape,
                         tuner->best.g);
    }
    if (tuner->point == table->count) {
        tuner->point = 0;
        tuner->member++;
    }
    return TRISLOT_PID_WORKING;
}

static bool tuner_changed_by(const tsl_tuner *tuner, real factor)
{
    return !tsl_is_within(tuner->best.vertex.value / tuner->error_before, 1 / factor, factor);
}

static bool tuner_still_changes(const tsl_tuner *tuner)
{
    return tuner_changed_by(tuner, 1 + TUNER_SETTLED * tuner_slack(tuner));
}

static trislot_pid_status tuner_after_rerating(tuner_slice *slice)
{
    tsl_tuner *tuner = slice->tuner;
    tuner->best = tuner->search.rating.shape;
    const real error = tuner->best.vertex.value;
    const bool is_feasible = error < TSL_INFEASIBLE;
    const bool is_last = tuner->rounds >= TUNER_MAX_ROUNDS;
    const bool is_near = tuner->is_settled && !is_feasible && tsl_is_finite(error);
    if (tuner_changed_by(tuner, TUNER_MOVED) && !is_near && tuner->scans < TUNER_MAX_SCANS) {
        return tuner_begin_scan(slice);
    }
    if (is_feasible && (is_last || (tuner->is_settled && !tuner_still_changes(tuner)))) {
        return tuner_enter(tuner, TUNER_VERIFY);
    }
    /* Where the optimum lies at the edge of what is feasible, a shape can end just outside. */
    if (tuner->rounds >= (tsl_is_finite(tuner->limits.ceiling) ? 2 * TUNER_MAX_ROUNDS : 2)) {
        return tuner_give_up(slice);
    }
    if (is_feasible) {
        tuner->limits.ceiling = TUNER_SLOWER * error;
    }
    tsl_shape_round_start(&tuner->search, tuner->rounds++, tuner_slack(tuner) / 2, &tuner->best);
    return tuner_enter(tuner, TUNER_REFINE);
}

/* Checking ------------------------------------------------------------------------------------ */

static trislot_pid_status tuner_after_verifying(tsl_tuner *tuner)
{
    const real reached = tuner->is_robust ? tuner->result.most.ms : tuner->result.margins.ms;
    const real share = reached / tuner->options.ms;
    const real slack = tuner_slack(tuner);
    const bool is_slack =
        tuner->checks == 0 && tsl_is_within(share, TUNER_FAR_INSIDE, 1 - 2 * slack);
    if (share <= 1 - TUNER_CLEARANCE && !is_slack) {
        tsl_rating_start_final(&tuner->search.rating, &tuner->best);
        return tuner_enter(tuner, TUNER_CONCLUDE);
    }
    /* The radius takes up the table's error, with more to spare each time that it was too little.
     */
    const real spare = slack * REAL(0.5) * (real)((int32_t)1 << tuner->checks++);
    const real radius = tuner->limits.radius;
    tuner->limits.radius =
        tsl_min(radius * share * (1 + spare), radius + TUNER_MOST_TIGHTER * (1 - radius));
    return tuner_enter(tuner, TUNER_SPREAD);
}

static trislot_pid_status tuner_verify(tuner_slice *slice)
{
    tsl_tuner *tuner = slice->tuner;
    trislot_tuning *result = &tuner->result;
    tsl_margins_walk *margins = &tuner->work.margins;
    if (tuner->checks == TUNER_MAX_CHECKS) {
        return tuner_give_up(slice);
    }
    if (!tsl_plant_exists(slice->bed.model, tuner->member)) {
        return tuner_after_verifying(tuner);
    }
    bool goes_on = tuner_visit(slice, tuner->member);
    if (!goes_on) {
        tsl_margins_fail(margins);
    } else if (tuner->point++ == 0) {
        tsl_controller c = tsl_shape_controller(&tuner->best);
        c.ki = slice->bed.table->scale / tuner->best.g;
        c.kp *= c.ki;
        c.kd = c.kd * c.ki + 0; /* never -0 */
        const real h = tuner->options.loop_sample_time;
        result->gains = (trislot_pid_gains){c.kp, c.ki / h, c.kd * h, c.tf * h, h};
        tsl_margins_start(margins, &slice->plant, &c);
    } else {
        const uint32_t end = margins->refined + tsl_plant_slice(&slice->plant);
        for (uint32_t i = 0; i + margins->refined < end && goes_on; i++) {
            goes_on = tsl_margins_step(margins, &slice->plant);
        }
    }
    if (!goes_on) {
        if (tuner->member++ == 0) {
            result->margins = result->least = result->most = margins->found[TSL_NOMINAL];
        }
        tsl_margins_cover(margins, &result->least, &result->most);
        tuner->point = 0;
    }
    return TRISLOT_PID_WORKING;
}

static trislot_pid_status tuner_conclude(tuner_slice *slice)
{
    tsl_tuner *tuner = slice->tuner;
    tsl_limits *limits = &tuner->limits;
    trislot_tuning *result = &tuner->result;
    const trislot_iir_model *model = slice->bed.model;
    const tsl_rating *rating = &tuner->search.rating;
    const real h = tuner->options.loop_sample_time;
    result->iae = slice->bed.slow->error * h / tsl_abs(slice->bed.table->scale);
    result->drive_noise = model->noise_deviation > 0 ? rating->noise.deviation : REAL_NAN;

    if (result->drive_noise > tuner->options.drive_noise) {
        if (tsl_is_finite(limits->drive_noise)) {
            return TRISLOT_PID_ERROR_TOO_NOISY;
        }
        limits->drive_noise = tuner->options.drive_noise;
        return tuner_begin_search(slice);
    }
    const real band_top = model->excited_high * limits->view.ratio;
    if (band_top > 0 && result->margins.crossover > band_top &&
        !tsl_is_finite(limits->view.trusted_to)) {
        limits->view.trusted_to = band_top;
        result->warnings |= TSL_TUNE_BIT(HELD_TO_BAND);
        return tuner_begin_search(slice);
    }
    tsl_judge_gains(model, limits->view.ratio, tsl_is_finite(tuner->options.drive_noise), result);
    result->margins.crossover /= h;
    result->least.crossover /= h;
    result->most.crossover /= h;
    if (!tsl_is_finite(result->iae)) {
        return TRISLOT_PID_ERROR_INFEASIBLE;
    }
    return tsl_is_untrusted(result) && !tuner->options.force ? TRISLOT_PID_ERROR_UNTRUSTED
                                                             : TRISLOT_PID_OK;
}

/* The slices ---------------------------------------------------------------------------------- */

void tsl_tuner_start(tsl_tuner *tuner, const trislot_iir_model *model)
{
    tsl_nyquist *table = tuner_table(tuner);
    tsl_nyquist_start(table, TSL_NYQUIST_POINTS(model->filter.nb, model->filter.na));
    tsl_load_plant *slow = tuner_slow_plant(table);
    slow->nb = slow->samples = 0;
    slow->is_halving = false;
    tsl_judge_model(model, &tuner->result);
    tuner->limits.drive_noise = REAL_INFINITY;
    tuner->is_robust = true;
    tuner->slices = 0;
    tuner->phase = TUNER_TABULATE;
}

static trislot_pid_status tuner_run_phase(tuner_slice *slice)
{
    tsl_tuner *tuner = slice->tuner;
    tsl_shape_search *search = &tuner->search;
    switch (tuner->phase) {
    case TUNER_TABULATE:
        return tsl_is_untrusted(&tuner->result) && !tuner->options.force
                   ? TRISLOT_PID_ERROR_UNTRUSTED
                   : tuner_tabulate(slice);
    case TUNER_SCAN:
        return tsl_shape_scan_step(search, &slice->bed, &tuner->best)
                   ? TRISLOT_PID_WORKING
                   : tuner_enter(tuner, TUNER_SPREAD);
    case TUNER_SPREAD:
        return tuner_spread(slice);
    case TUNER_RERATE:
        return tsl_rating_step(&search->rating, &slice->bed) ? TRISLOT_PID_WORKING
                                                             : tuner_after_rerating(slice);
    case TUNER_REFINE:
        if (tsl_shape_round_step(search, &slice->bed, &tuner->best)) {
            return TRISLOT_PID_WORKING;
        }
        tuner->is_settled = tuner->rounds > 1 && !tuner_still_changes(tuner);
        const bool is_ready = tuner->is_settled && tuner->best.vertex.value < TSL_INFEASIBLE;
        return tuner_enter(tuner, is_ready ? TUNER_VERIFY : TUNER_SPREAD);
    case TUNER_VERIFY:
        return tuner_verify(slice);
    case TUNER_CONCLUDE:
        return tsl_rating_step(&search->rating, &slice->bed) ? TRISLOT_PID_WORKING
                                                             : tuner_conclude(slice);
    default:
        return TRISLOT_PID_ERROR_NOT_STARTED;
    }
}

trislot_pid_status tsl_tuner_step(tsl_tuner *tuner, const trislot_iir_model *model)
{
    tsl_nyquist *table = tuner_table(tuner);
    if (tuner->phase == TUNER_ENDED || tuner->phase > TUNER_CONCLUDE) {
        return TRISLOT_PID_ERROR_NOT_STARTED;
    }
    tuner_slice slice;
    slice.tuner = tuner;
    slice.bed = (tsl_test_bed){model, &tuner->limits, table, tuner_slow_plant(table)};
    const trislot_pid_status status = tuner_run_phase(&slice);
    tuner->slices++;
    if (status == TRISLOT_PID_ERROR_UNTRUSTED) {
        tsl_keep_refusals(&tuner->result);
    }
    if (status != TRISLOT_PID_WORKING) {
        tuner->phase = TUNER_ENDED;
    }
    return status;
}

bool tsl_tuner_has_ended(const tsl_tuner *tuner)
{
    return tuner->phase == TUNER_ENDED;
}
