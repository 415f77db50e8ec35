#include "rating.h"

/* The usual ratio of the derivative's time to its filter's (Åström and Hägglund, 2006). */
#define RATING_FILTER_RATIO 10
#define RATING_LOWER_GAIN REAL(1.1) /* the step of g away from the limit, for a loop that rings */
/* Lowering the gain is not tried for an error of so many times what it has to beat. */
#define RATING_RINGS_AT_MOST 4
/* Joining samples by straight lines loses (step omega)^2 / 6 of the energy at each frequency. The
 * longest step, times the response's root mean square frequency, keeps that to 0.5%. */
#define RATING_LONGEST_STEP REAL(0.17)
#define RATING_FINAL_STEP REAL(0.03)
/* Samples of a simulation. The first holds hundreds of cycles of a mode that no gains can damp,
 * which would otherwise take nearly all the time. */
#define RATING_HORIZON 6000
#define RATING_FINAL_HORIZON 100000
/* An infeasible shape is graded by bisection of the radius, from that which it has to beat. */
#define RATING_WORST_MS 16
#define RATING_GRADE_TOLERANCE REAL(0.002)
/* The noise is brought to within this share of its limit, by secants that each change the gain by
 * no more than a factor. */
#define RATING_NOISE_TOLERANCE REAL(0.001)
#define RATING_SECANTS 12
#define RATING_MOST_CHANGE 16

enum {
    RATING_GAP,
    RATING_GRADE,
    RATING_INTEGRATE,
    RATING_SIMULATE,
    RATING_DONE
};

tsl_controller tsl_shape_controller(const tsl_shape *shape, real g)
{
    const real *x = shape->x;
    const real kd = x[TSL_SHAPE_TD] * x[TSL_SHAPE_TD];
    const real time = tsl_max(tsl_abs(x[TSL_SHAPE_TI]), tsl_abs(x[TSL_SHAPE_TD]));
    const real usual = kd / (RATING_FILTER_RATIO * time + REAL_MIN);
    return (tsl_controller){x[TSL_SHAPE_TI] / g, 1 / g, kd / g,
                            usual * (1 + x[TSL_SHAPE_FILTER] * x[TSL_SHAPE_FILTER])};
}

void tsl_rating_start(tsl_rating *rating, const tsl_shape *shape, real enough)
{
    rating->shape = *shape;
    rating->shape.cost = rating->shape.g = REAL_INFINITY;
    rating->enough = enough;
    rating->gap.least = 0;
    rating->low = tsl_max(TSL_INFEASIBLE / enough, REAL(1.0 / RATING_WORST_MS));
    rating->stage = RATING_GAP;
    rating->is_final = rating->keeps_rate = false;
}

void tsl_rating_start_final(tsl_rating *rating, const tsl_shape *shape)
{
    tsl_rating_start(rating, shape, REAL_INFINITY);
    rating->gap.least = rating->gap.most = shape->g;
    rating->stage = RATING_INTEGRATE;
    rating->is_final = true;
}

/* No error is less than its g. */
static uint8_t rating_unless_beaten(tsl_rating *rating, uint8_t stage)
{
    if (rating->gap.least < rating->enough) {
        return stage;
    }
    rating->shape.cost = rating->gap.least;
    return RATING_DONE;
}

static uint8_t rating_find_gap(tsl_rating *rating, const tsl_table *table)
{
    const bool is_grading = rating->stage == RATING_GRADE;
    const tsl_controller shape = tsl_shape_controller(&rating->shape, 1);
    const real radius = is_grading ? REAL(0.5) * (rating->low + rating->high) : rating->radius;
    const tsl_gap gap = tsl_table_gap(table, &shape, radius, rating->gap.least);
    if (!(gap.least < rating->ceiling)) {
        rating->high = radius;
    } else if (is_grading) {
        rating->low = radius;
        rating->shape.g = gap.least;
        rating->shape.cost = TSL_INFEASIBLE / radius;
    } else {
        rating->gap = gap;
        rating->tries = 0;
        rating->last_gain = rating->last_noise = 0;
        const bool is_plain = rating->keeps_rate && !rating->limits_noise;
        return rating_unless_beaten(rating, is_plain ? RATING_SIMULATE : RATING_INTEGRATE);
    }
    return rating->high - rating->low > RATING_GRADE_TOLERANCE ? RATING_GRADE : RATING_DONE;
}

/* Lowers the gain until the noise keeps its limit. */
static uint8_t rating_limit_noise(tsl_rating *rating)
{
    const real excess = rating->noise - rating->noise_limit;
    const real off = rating->tries++ ? tsl_abs(excess) : excess;
    if (off < RATING_NOISE_TOLERANCE * rating->noise_limit) {
        return rating_unless_beaten(rating, RATING_SIMULATE);
    }
    const real gain = 1 / rating->gap.least;
    const real change = excess * (gain - rating->last_gain) / (rating->noise - rating->last_noise);
    rating->last_gain = gain;
    rating->last_noise = rating->noise;
    rating->gap.least =
        1 / tsl_clamp(gain - change, gain / RATING_MOST_CHANGE, gain * RATING_MOST_CHANGE);
    if (rating->tries > RATING_SECANTS) {
        return RATING_DONE;
    }
    return rating->gap.least > rating->gap.most ? RATING_GAP : RATING_INTEGRATE;
}

static uint8_t rating_integrate(tsl_rating *rating, const tsl_table *table, const tsl_plant *plant,
                                const tsl_controller *c)
{
    const trislot_iir_model *model = plant->model;
    const bool is_limited = rating->limits_noise && !rating->is_final;
    tsl_spectra *sums = &rating->sums;
    if (tsl_table_integrate(table, c, is_limited || rating->is_final ? model : NULL,
                            plant->view.ratio, sums)) {
        return RATING_INTEGRATE;
    }
    rating->noise = model->noise_deviation * tsl_abs(plant->view.scale) * tsl_sqrt(sums->noise);
    if (!rating->keeps_rate) {
        const real share = rating->is_final ? RATING_FINAL_STEP : RATING_LONGEST_STEP;
        /* At a far higher rate than the loop's, it would act on modes that it cannot see. */
        rating->longest = tsl_max(share * tsl_sqrt(sums->energy / sums->slope), 1);
    }
    *sums = (tsl_spectra){0};
    return is_limited ? rating_limit_noise(rating) : RATING_SIMULATE;
}

/* Takes the simulated plant a step towards the rate that is due. False if it is there. */
static bool rating_resample(const tsl_rating *rating, tsl_load *load, const tsl_plant *plant)
{
    const bool can_be_finer = load->halvings && load->delay < TSL_LOAD_MAX_DELAY / 2;
    if (load->nb == 0 || (can_be_finer && load->step > rating->longest)) {
        tsl_load_start(load, plant);
    } else if (load->delay > TSL_LOAD_MAX_DELAY || 2 * load->step <= rating->longest) {
        tsl_load_halve(load);
    } else {
        return false;
    }
    return true;
}

/* In a loop that rings, less gain can give less error. */
static uint8_t rating_simulate(tsl_rating *rating, tsl_load *load, const tsl_controller *c)
{
    tsl_shape *shape = &rating->shape;
    real *g = &rating->gap.least;
    if (tsl_load_simulate(load, c, tsl_min(shape->cost, RATING_RINGS_AT_MOST * rating->enough),
                          rating->is_final ? RATING_FINAL_HORIZON : RATING_HORIZON)) {
        return RATING_SIMULATE;
    }
    /* With its sign, the error sums to g. */
    const real swings = rating->swing_cost * tsl_max(load->error - *g, 0);
    const real cost = tsl_min(load->error + swings, REAL_INFINITY);
    if (cost > shape->cost) {
        return RATING_DONE;
    }
    shape->cost = cost;
    shape->g = *g;
    *g *= RATING_LOWER_GAIN;
    return *g < tsl_min(rating->gap.most, tsl_min(cost, rating->enough)) ? RATING_SIMULATE
                                                                         : RATING_DONE;
}

bool tsl_rating_step(tsl_rating *rating, const tsl_table *table, tsl_load *load,
                     const tsl_plant *plant)
{
    const tsl_controller c = tsl_shape_controller(&rating->shape, rating->gap.least);
    if (rating->stage <= RATING_GRADE) {
        rating->stage = rating_find_gap(rating, table);
    } else if (rating->stage == RATING_INTEGRATE) {
        rating->stage = rating_integrate(rating, table, plant, &c);
    } else if (!rating_resample(rating, load, plant)) {
        rating->stage = rating_simulate(rating, load, &c);
    }
    return rating->stage != RATING_DONE;
}
