#include "shape.h"

#include "gap.h"

/* The usual ratio of the derivative's time to its filter's (Åström and Hägglund, 2006). */
#define SHAPE_FILTER_RATIO 10
#define SHAPE_LOWER_GAIN REAL(1.1) /* the step of g away from the limit, for a loop that rings */
#define SHAPE_FINAL_HALVINGS 3     /* left out, for the error that is reported */
/* Lowering the gain is not tried for an error of so many times what it has to beat. */
#define SHAPE_RINGS_AT_MOST 4
/* Samples of a simulation. The first holds hundreds of cycles of a mode that no gains can damp,
 * which would otherwise take nearly all the time. */
#define SHAPE_HORIZON 6000
#define SHAPE_FINAL_HORIZON 100000
/* An infeasible shape is graded by bisection, from a first try just above what it has to beat. */
#define SHAPE_WORST_MS 16
#define SHAPE_BISECTIONS 7
#define SHAPE_FIRST_SHARE REAL(0.01)
/* The noise is brought to within twice this share below its limit, by secants. Its logarithm falls
 * with that of g at a slope near 1; they assume no slope outside these. */
#define SHAPE_NOISE_TOLERANCE REAL(0.001)
#define SHAPE_NOISE_SECANTS 8
#define SHAPE_LEAST_SLOPE REAL(0.2)
#define SHAPE_MOST_SLOPE 3

/* In their order. */
enum {
    RATING_GAP,
    RATING_GRADE,
    RATING_NOISE,
    RATING_FINAL_NOISE,
    RATING_RATE,
    RATING_RESAMPLE,
    RATING_SIMULATE,
    RATING_DONE
};

tsl_controller tsl_shape_controller(const tsl_shape *shape)
{
    const real *x = shape->vertex.x;
    const real td = tsl_abs(x[TSL_SHAPE_TD]);
    const real kd = td * td;
    const real usual =
        kd > 0 ? kd / (SHAPE_FILTER_RATIO * tsl_max(tsl_abs(x[TSL_SHAPE_TI]), td)) : 0;
    return (tsl_controller){x[TSL_SHAPE_TI], 1, kd, usual * tsl_exp(tsl_abs(x[TSL_SHAPE_FILTER]))};
}

void tsl_rating_start(tsl_rating *rating, const tsl_vertex *vertex, real enough, uint8_t finer)
{
    rating->shape.vertex = *vertex;
    rating->shape.vertex.value = rating->shape.g = REAL_INFINITY;
    rating->enough = enough;
    rating->finer = finer;
    rating->g = 0;
    rating->noise.next = 0;
    rating->stage = RATING_GAP;
}

void tsl_rating_start_final(tsl_rating *rating, const tsl_shape *shape)
{
    tsl_rating_start(rating, &shape->vertex, REAL_INFINITY, SHAPE_FINAL_HALVINGS);
    rating->g = rating->most = shape->g;
    rating->stage = RATING_FINAL_NOISE;
}

/* No error is less than its g. */
static uint8_t rating_unless_beaten(tsl_rating *rating, uint8_t stage)
{
    if (rating->g < rating->enough) {
        return stage;
    }
    rating->shape.vertex.value = rating->shape.g = rating->g;
    return RATING_DONE;
}

static uint8_t rating_find_gap(tsl_rating *rating, const tsl_test_bed *bed, const tsl_controller *c)
{
    const tsl_limits *limits = bed->limits;
    const tsl_gap gap = tsl_find_gap(bed->table, c, limits->radius, rating->g);
    rating->tries = 0;
    if (gap.least < limits->ceiling) {
        rating->g = gap.least;
        rating->most = gap.most;
        return rating_unless_beaten(rating, tsl_is_finite(limits->drive_noise) ? RATING_NOISE
                                                                               : RATING_RATE);
    }
    rating->low = tsl_max(TSL_INFEASIBLE / rating->enough, REAL(1.0 / SHAPE_WORST_MS));
    rating->high = limits->radius;
    return rating->low < rating->high ? RATING_GRADE : RATING_DONE;
}

/* For a shape with no gap: how near it comes to having one. */
static uint8_t rating_grade(tsl_rating *rating, const tsl_test_bed *bed, const tsl_controller *c)
{
    const bool is_first = rating->tries++ == 0;
    const real radius =
        rating->low + (rating->high - rating->low) * (is_first ? SHAPE_FIRST_SHARE : REAL(0.5));
    const real g = tsl_find_gap(bed->table, c, radius, rating->g).least;
    if (g < bed->limits->ceiling) {
        rating->low = radius;
        rating->shape.g = g;
        rating->shape.vertex.value = TSL_INFEASIBLE / radius;
    } else if (is_first) {
        return RATING_DONE;
    } else {
        rating->high = radius;
    }
    return rating->tries < SHAPE_BISECTIONS ? RATING_GRADE : RATING_DONE;
}

/* Lowers the gain until the noise keeps its limit. */
static uint8_t rating_limit_noise(tsl_rating *rating, const tsl_limits *limits)
{
    const real excess =
        tsl_log(rating->noise.deviation / limits->drive_noise) + SHAPE_NOISE_TOLERANCE;
    const bool is_first = rating->tries++ == 0;
    if (excess < SHAPE_NOISE_TOLERANCE && (is_first || excess > -SHAPE_NOISE_TOLERANCE)) {
        return rating_unless_beaten(rating, RATING_RATE);
    }
    const real slope = is_first ? 1 : (rating->excess - excess) / rating->step;
    rating->excess = excess;
    rating->step = excess / tsl_clamp(slope, SHAPE_LEAST_SLOPE, SHAPE_MOST_SLOPE);
    rating->g *= tsl_exp(rating->step);
    if (rating->tries > SHAPE_NOISE_SECANTS) {
        return RATING_DONE;
    }
    return rating->g > rating->most ? RATING_GAP : RATING_NOISE;
}

static uint8_t rating_choose_rate(tsl_rating *rating, const tsl_test_bed *bed,
                                  const tsl_controller *c)
{
    if (rating->finer == TSL_SAME_RATE && bed->slow->nb) {
        return RATING_SIMULATE;
    }
    const uint32_t halvings =
        tsl_nyquist_halvings(bed->table, c, rating->g, bed->limits->view.ratio);
    const uint32_t finer = rating->finer == TSL_SAME_RATE ? 0 : rating->finer;
    rating->halvings = (uint8_t)(halvings > finer ? halvings - finer : 0);
    return RATING_RESAMPLE;
}

/* In a loop that rings, less gain can give less error. */
static uint8_t rating_simulate(tsl_rating *rating, const tsl_test_bed *bed, const tsl_controller *c)
{
    tsl_load_plant *slow = bed->slow;
    real *error = &rating->shape.vertex.value;
    const real enough = tsl_min(*error, SHAPE_RINGS_AT_MOST * rating->enough);
    const uint32_t horizon =
        rating->finer == SHAPE_FINAL_HALVINGS ? SHAPE_FINAL_HORIZON : SHAPE_HORIZON;
    if (tsl_load_simulate(slow, c, rating->g, enough, horizon)) {
        return RATING_SIMULATE;
    }
    /* With its sign, the error sums to g. */
    const real swings = tsl_clamp(slow->error - rating->g, 0, REAL_MAX);
    const real cost = slow->error + bed->limits->swing_cost * swings;
    if (!(cost < *error)) {
        return RATING_DONE;
    }
    *error = cost;
    rating->shape.g = rating->g;
    rating->g *= SHAPE_LOWER_GAIN;
    return rating->g < tsl_min(rating->most, tsl_min(*error, rating->enough)) ? RATING_SIMULATE
                                                                              : RATING_DONE;
}

static uint8_t rating_next_stage(tsl_rating *rating, const tsl_test_bed *bed)
{
    const tsl_controller c = tsl_shape_controller(&rating->shape);
    const real ratio = bed->limits->view.ratio;
    switch (rating->stage) {
    case RATING_GAP:
        return rating_find_gap(rating, bed, &c);
    case RATING_GRADE:
        return rating_grade(rating, bed, &c);
    case RATING_NOISE:
    case RATING_FINAL_NOISE:
        if (tsl_drive_noise_step(&rating->noise, bed->table, bed->model, ratio, &c, rating->g)) {
            return rating->stage;
        }
        return rating->stage == RATING_NOISE ? rating_limit_noise(rating, bed->limits)
                                             : RATING_RATE;
    case RATING_RATE:
        return rating_choose_rate(rating, bed, &c);
    case RATING_RESAMPLE:
        return tsl_load_resample(bed->slow, bed->model, ratio, bed->table->scale, rating->halvings)
                   ? RATING_RESAMPLE
                   : RATING_SIMULATE;
    default:
        return rating_simulate(rating, bed, &c);
    }
}

bool tsl_rating_step(tsl_rating *rating, const tsl_test_bed *bed)
{
    rating->stage = rating_next_stage(rating, bed);
    return rating->stage != RATING_DONE;
}
