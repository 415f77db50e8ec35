#include "tuner.h"

#include "verdict.h"

/* The share of ms that is left for the walk's error, and that which a search leaves at first. Over
 * a confidence set an audit costs more, and the limit is less sharp, so more is left. */
#define TUNER_CLEARANCE REAL(0.0002)
#define TUNER_SLACK REAL(0.0005)
#define TUNER_SET_SLACK REAL(0.002)
#define TUNER_MOST_SLACK REAL(0.04) /* which keeps the radius under 1 at the least ms */
/* Gains that leave more than so many slacks waste some. If they reach less than this share of ms,
 * though, something else holds them there. */
#define TUNER_WASTED_SLACKS 3
#define TUNER_FAR_INSIDE REAL(0.97)
#define TUNER_SETTLED REAL(0.015) /* the share by which a last search may change the cost */
#define TUNER_SLOWER 8            /* the ceiling on g, as a multiple of the best shape's */
/* Gains that pass ms by this factor may lie far from any that keep it. That lifts the ceiling, and
 * after a scan it calls for another. */
#define TUNER_FAR_OUTSIDE REAL(1.15)
#define TUNER_MAX_RESCANS 3
#define TUNER_LATE_ROUND 6 /* from which any gains that keep the limits will do */
#define TUNER_MAX_ROUNDS 11
/* The work of a slice of a walk, and of one frequency, in coefficients. One takes a Cortex-M0+
 * 1,000 cycles. So many rows of the covariance take as long as the plant's own coefficients. */
#define TUNER_SLICE_WORK 400
#define TUNER_POINT_WORK 16
#define TUNER_ROWS_PER_PLANT 4

static tsl_load *tuner_load(tsl_tuner *tuner)
{
    return (tsl_load *)(void *)(tuner + 1);
}

static void tuner_leave_slack(tsl_tuner *tuner, real slack)
{
    tuner->slack = slack;
    tuner->rating.radius = (1 + slack) / tuner->options.ms;
}

/* The first audit has no controller, and only makes the table. */
trislot_pid_status tsl_tuner_begin(tsl_tuner *tuner)
{
    const bool is_pi = tuner->options.kind == TRISLOT_TUNE_PI;
    tuner->search.n = is_pi ? 1 : 2 + tuner->rating.limits_noise;
    tuner->search.best.g = REAL_INFINITY;
    tuner->search.round = tuner->rescans = 0;
    tuner_leave_slack(tuner, tuner->result.has_intervals ? TUNER_SET_SLACK : TUNER_SLACK);
    tuner->phase = TSL_TUNER_START_WALK;
    return TRISLOT_PID_WORKING;
}

/* The search has found nothing. One for the model alone tells whether its uncertainty is to blame,
 * and gives gains to a caller who insists. */
static trislot_pid_status tuner_give_up(tsl_tuner *tuner, const tsl_plant *plant)
{
    if (tuner->rating.limits_noise) {
        return TRISLOT_PID_ERROR_TOO_NOISY;
    }
    if (tuner->is_nominal) {
        const bool is_rounded = tuner->result.warnings & TSL_TUNE_BIT(ROUNDING);
        return is_rounded && !tuner->options.force ? TRISLOT_PID_ERROR_UNTRUSTED
                                                   : TRISLOT_PID_ERROR_INFEASIBLE;
    }
    tsl_blame_uncertainty(plant, &tuner->result);
    tuner->is_nominal = true;
    return tsl_tuner_begin(tuner);
}

static trislot_pid_status tuner_search(tsl_tuner *tuner, const tsl_plant *plant)
{
    tsl_shape_search *search = &tuner->search;
    if (search->round == TUNER_MAX_ROUNDS) {
        return tuner_give_up(tuner, plant);
    }
    tuner->last_cost = search->best.cost;
    tuner->phase = TSL_TUNER_SEARCH;
    tsl_shape_search_start(search, &tuner->rating, plant);
    return TRISLOT_PID_WORKING;
}

static trislot_pid_status tuner_after_audit(tsl_tuner *tuner, const tsl_plant *plant)
{
    tsl_shape_search *search = &tuner->search;
    tsl_rating *rating = &tuner->rating;
    const real share =
        (tuner->is_nominal ? tuner->result.margins.ms : tuner->result.most.ms) / tuner->options.ms;
    const bool is_late = search->round >= TUNER_LATE_ROUND;
    if (is_late || (search->round > TSL_WIDE_ROUND &&
                    tsl_abs(search->best.cost / tuner->last_cost - 1) < TUNER_SETTLED)) {
        const real well_used = 1 - TUNER_WASTED_SLACKS * tuner->slack;
        if (share > 1 - TUNER_CLEARANCE) {
            tuner_leave_slack(tuner, tsl_min(2 * tuner->slack, TUNER_MOST_SLACK));
        } else if (!is_late && tsl_is_within(share, TUNER_FAR_INSIDE, well_used)) {
            rating->radius *= share + tuner->slack;
        } else {
            tsl_rating_start_final(rating, &search->best);
            tuner->phase = TSL_TUNER_CONCLUDE;
            return TRISLOT_PID_WORKING;
        }
    }
    rating->ceiling = TUNER_SLOWER * search->best.g;
    if (share > TUNER_FAR_OUTSIDE) {
        rating->ceiling = REAL_INFINITY;
        if (search->round == TSL_SCAN && tuner->rescans++ < TUNER_MAX_RESCANS) {
            search->round = 0;
        }
    }
    return tuner_search(tuner, plant);
}

static trislot_pid_status tuner_walk(tsl_tuner *tuner, const tsl_plant *plant)
{
    tsl_walk *walk = &tuner->walk;
    tsl_table *table = &tuner->table;
    /* After a fine round the table is only widened, which converges. */
    const bool tabulates = plant->model && tuner->search.round <= TSL_WIDE_ROUND;
    if (tuner->phase == TSL_TUNER_START_WALK) {
        const tsl_controller c = tsl_shape_controller(&tuner->search.best, tuner->search.best.g);
        /* An exact plant has the time for short steps over more of its curve. */
        const real radius = tuner->rating.radius;
        tsl_walk_start(walk, plant, &c, tuner->result.has_intervals ? radius : tsl_sqrt(radius));
        table->count = tabulates ? 0 : table->count;
        tuner->phase = TSL_TUNER_WALK;
    }
    const uint32_t rows = plant->model ? plant->model->error_rows : 0;
    const uint32_t cost =
        TUNER_POINT_WORK + (plant->b.count + plant->a.count) * (1 + rows / TUNER_ROWS_PER_PLANT);
    for (uint32_t work = 0; work < TUNER_SLICE_WORK; work += cost) {
        if (tsl_response_step(&walk->at, plant)) {
            continue;
        }
        tsl_walk_visit(walk, plant);
        if (tabulates && !tsl_table_add(table, walk)) {
            tuner->phase = TSL_TUNER_START_WALK;
            return ++table->skips > TSL_TABLE_MAX_SKIPS ? TRISLOT_PID_ERROR_RESONANCES
                                                        : TRISLOT_PID_WORKING;
        }
        const real stop = tuner->is_nominal ? TSL_NYQUIST_FREQUENCY : tsl_table_cover(table, walk);
        if (!tsl_walk_advance(walk, plant, stop)) {
            tsl_walk_report(walk, tuner->member++ == 0, &tuner->result);
            tuner->phase = TSL_TUNER_START_WALK;
            break;
        }
    }
    return TRISLOT_PID_WORKING;
}

static trislot_pid_status tuner_conclude(tsl_tuner *tuner, const tsl_plant *plant)
{
    const trislot_tune_options *options = &tuner->options;
    const trislot_iir_model *model = plant->model;
    trislot_tuning *result = &tuner->result;
    tsl_rating *rating = &tuner->rating;
    if (rating->noise > options->drive_noise) {
        const bool is_new = !rating->limits_noise;
        rating->limits_noise = true;
        rating->noise_limit *= 1 - TUNER_SET_SLACK;
        return is_new ? tsl_tuner_begin(tuner) : tuner_search(tuner, plant);
    }
    const real band_top = model->excited_high * tuner->view.ratio;
    if (band_top > 0 && band_top < tsl_min(tuner->view.trusted_to, result->margins.crossover)) {
        tuner->view.trusted_to = band_top;
        return tsl_tuner_begin(tuner);
    }
    const tsl_shape *best = &tuner->search.best;
    const tsl_controller c = tsl_shape_controller(best, best->g / tuner->view.scale);
    const real h = options->loop_sample_time;
    result->gains = (trislot_pid_gains){c.kp, c.ki / h, c.kd * h + 0, c.tf * h, h}; /* never -0 */
    result->iae = tuner_load(tuner)->error * h / tsl_abs(tuner->view.scale);
    result->drive_noise = model->noise_deviation > 0 ? rating->noise : REAL_NAN;
    result->margins.crossover /= h;
    result->least.crossover /= h;
    result->most.crossover /= h;
    tsl_judge_gains(plant, options, result);
    return tsl_is_finite(result->iae) ? TRISLOT_PID_OK : TRISLOT_PID_ERROR_INFEASIBLE;
}

trislot_pid_status tsl_tuner_step(tsl_tuner *tuner, const trislot_iir_model *model)
{
    tsl_plant plant;
    plant.view = tuner->view;
    const trislot_pid_status status = tsl_plant_from(&plant, model, tuner->member);
    if (status == TRISLOT_PID_WORKING || (tuner->member && tuner->search.round == 0)) {
        tuner->member = 0;
        tsl_plant_from(&plant, model, 0);
        return tuner_after_audit(tuner, &plant);
    }
    if (status) {
        return status;
    }
    if (tuner->phase <= TSL_TUNER_WALK) {
        return tuner_walk(tuner, &plant);
    }
    if (tsl_rating_step(&tuner->rating, &tuner->table, tuner_load(tuner), &plant)) {
        return TRISLOT_PID_WORKING;
    }
    if (tuner->phase == TSL_TUNER_CONCLUDE) {
        return tuner_conclude(tuner, &plant);
    }
    if (tsl_shape_search_step(&tuner->search, &tuner->rating, &plant)) {
        return TRISLOT_PID_WORKING;
    }
    tuner->phase = TSL_TUNER_START_WALK;
    return tsl_is_finite(tuner->search.best.cost) ? TRISLOT_PID_WORKING
                                                  : tuner_give_up(tuner, &plant);
}
