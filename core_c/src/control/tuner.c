#include "tuner.h"

#include "verdict.h"

/* The share of ms that is left for the walk's error, and that which a search leaves at first. Over
 * a confidence set an audit costs more, and the limit is less sharp, so more is left. */
#define TUNER_CLEARANCE REAL(0.0002)
#define TUNER_SLACK REAL(0.0005)
#define TUNER_SET_SLACK REAL(0.002)
#define TUNER_MOST_RADIUS REAL(0.99)
/* Gains that leave more than so many slacks waste some. If they reach less than this share of ms,
 * though, something else holds them there. */
#define TUNER_WASTED_SLACKS 3
#define TUNER_FAR_INSIDE REAL(0.97)
#define TUNER_FAR_OUTSIDE REAL(1.15) /* the share of ms at which a scan's result needs another */
#define TUNER_SETTLED REAL(0.015)    /* the share by which a last search may change the cost */
#define TUNER_SLOWER 8               /* the ceiling on g, as a multiple of the best shape's */
#define TUNER_MAX_SCANS 4
/* From the first of these rounds on, an audit keeps the table and only widens it, which converges.
 * From the second, any gains that keep the limits will do. */
#define TUNER_WIDENING_ROUND 2
#define TUNER_LATE_ROUND 5
#define TUNER_MAX_ROUNDS 9
/* The work of a slice of a walk, and of one frequency, in coefficients. One takes a Cortex-M0+
 * 1,000 cycles. So many rows of the covariance take as long as the plant's own coefficients. */
#define TUNER_SLICE_WORK 400
#define TUNER_POINT_WORK 16
#define TUNER_ROWS_PER_PLANT 4

static tsl_load *tuner_load(tsl_tuner *tuner)
{
    return (tsl_load *)(void *)(tuner + 1);
}

/* The first audit has no controller, and only makes the table. */
trislot_pid_status tsl_tuner_begin(tsl_tuner *tuner)
{
    const bool is_pi = tuner->options.kind == TRISLOT_TUNE_PI;
    tuner->search.n = is_pi ? 1 : 2 + (tuner->rating.noise_limit > 0);
    tuner->search.best.g = REAL_INFINITY;
    tuner->search.round = tuner->scans = 0;
    tuner->slack = tuner->result.has_intervals ? TUNER_SET_SLACK : TUNER_SLACK;
    tuner->rating.radius = (1 + tuner->slack) / tuner->options.ms;
    tuner->phase = TSL_TUNER_START_WALK;
    return TRISLOT_PID_WORKING;
}

/* The search has found nothing. One for the model alone tells whether its uncertainty is to blame,
 * and gives gains to a caller who insists. */
static trislot_pid_status tuner_give_up(tsl_tuner *tuner, const tsl_plant *plant)
{
    if (tuner->rating.noise_limit > 0) {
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

/* Starts a scan, or the next round. */
static trislot_pid_status tuner_search(tsl_tuner *tuner, const tsl_plant *plant, bool scans)
{
    tsl_shape_search *search = &tuner->search;
    if (search->round == TUNER_MAX_ROUNDS) {
        return tuner_give_up(tuner, plant);
    }
    tuner->scans += scans;
    search->round = scans ? 0 : search->round + 1;
    tuner->last_cost = search->best.cost;
    tuner->phase = TSL_TUNER_SEARCH;
    tsl_shape_search_start(search, &tuner->rating, plant);
    return TRISLOT_PID_WORKING;
}

static trislot_pid_status tuner_after_audit(tsl_tuner *tuner, const tsl_plant *plant)
{
    const tsl_shape_search *search = &tuner->search;
    tsl_rating *rating = &tuner->rating;
    const real share = tuner->margins[tuner->is_nominal ? 0 : 2].named.ms / tuner->options.ms;
    const bool is_late = search->round >= TUNER_LATE_ROUND;
    if (is_late ||
        (search->round > 1 && tsl_abs(search->best.cost / tuner->last_cost - 1) < TUNER_SETTLED)) {
        const real well_used = 1 - TUNER_WASTED_SLACKS * tuner->slack;
        if (share > 1 - TUNER_CLEARANCE) {
            tuner->slack *= 2;
        } else if (is_late || !tsl_is_within(share, TUNER_FAR_INSIDE, well_used)) {
            tsl_rating_start_final(rating, &search->best);
            tuner->phase = TSL_TUNER_CONCLUDE;
            return TRISLOT_PID_WORKING;
        }
        rating->radius =
            tsl_min(rating->radius * (tsl_min(share, 1) + tuner->slack / 2), TUNER_MOST_RADIUS);
    }
    const bool is_far = share > TUNER_FAR_OUTSIDE;
    rating->ceiling = is_far ? REAL_INFINITY : TUNER_SLOWER * search->best.g;
    const bool rescans = is_far && search->round == 0 && tuner->scans < TUNER_MAX_SCANS;
    return tuner_search(tuner, plant, tuner->scans == 0 || rescans);
}

static trislot_pid_status tuner_walk(tsl_tuner *tuner, const tsl_plant *plant)
{
    tsl_walk *walk = &tuner->walk;
    tsl_table *table = &tuner->table;
    const bool tabulates = plant->model && tuner->search.round < TUNER_WIDENING_ROUND;
    if (tuner->phase == TSL_TUNER_START_WALK) {
        const tsl_controller c = tsl_shape_controller(&tuner->search.best, tuner->search.best.g);
        tsl_walk_start(walk, plant, &c, tuner->rating.radius);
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
            tsl_walk_report(walk, tuner->member++ == 0, tuner->margins);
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
        const bool is_new = rating->noise_limit == 0;
        rating->noise_limit =
            (is_new ? options->drive_noise : rating->noise_limit) * (1 - TUNER_SET_SLACK);
        return is_new ? tsl_tuner_begin(tuner) : tuner_search(tuner, plant, false);
    }
    const real band_top = model->excited_high * tuner->view.ratio;
    if (tuner->view.trusted_to < band_top && band_top < tuner->margins->named.crossover) {
        tuner->view.trusted_to = band_top;
        return tsl_tuner_begin(tuner);
    }
    const tsl_shape *best = &tuner->search.best;
    const tsl_controller c = tsl_shape_controller(best, best->g / tuner->view.scale);
    const real h = options->loop_sample_time;
    result->gains = (trislot_pid_gains){c.kp, c.ki / h, c.kd * h + 0, c.tf * h, h}; /* never -0 */
    result->iae = tuner_load(tuner)->error * h / tsl_abs(tuner->view.scale);
    result->drive_noise = model->noise_deviation > 0 ? rating->noise : REAL_NAN;
    for (uint32_t k = 0; k < 3; k++) {
        tuner->margins[k].named.crossover /= h;
    }
    result->margins = tuner->margins[0].named;
    result->least = tuner->margins[1].named;
    result->most = tuner->margins[2].named;
    tsl_judge_gains(plant, options, result);
    return tsl_is_finite(result->iae) ? TRISLOT_PID_OK : TRISLOT_PID_ERROR_INFEASIBLE;
}

trislot_pid_status tsl_tuner_step(tsl_tuner *tuner, const trislot_iir_model *model)
{
    tsl_plant plant;
    plant.view = tuner->view;
    const trislot_pid_status status = tsl_plant_from(&plant, model, tuner->member);
    if (status == TRISLOT_PID_WORKING || (tuner->member && tuner->scans == 0)) {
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
