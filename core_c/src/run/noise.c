/* Noise: a layer between trislot_tell and the method that measures points more than once.
 *
 * A trial races the elite, as in SMAC (Hutter et al., 2011). It loses as soon as its mean is no
 * better, and wins once it is clearly better or has had as many readings. The elite is measured
 * again now and then, so that a lucky value fades. The winner of many races is still likely to
 * have been lucky, so a run ends by confirming it with fresh readings, and reports those alone.
 */
#include "run.h"

/* A mean is clearly better by this many mean absolute deviations of its own. */
#define NOISE_MARGIN 4
/* The elite is measured again after so many races, and after each that it loses. */
#define NOISE_RACES_BETWEEN_READINGS 4

enum {
    NOISE_RACING,
    NOISE_REMEASURING,
    NOISE_CONFIRMING
};

typedef struct {
    real mean;      /* of the trial's readings, or of the confirming ones */
    real squares;   /* the confirming readings' squared deviations */
    real deviation; /* of one reading from the elite's mean: a running mean of its size */
    uint32_t count; /* the readings in `mean` */
    uint32_t elite_count;
    uint32_t left; /* races until the elite's next reading, or confirming readings to come */
    uint32_t phase;
} noise_state;
TSL_STORED_SIZE(noise_state, 3, 16);

static noise_state *noise_of(const trislot_run *run)
{
    return (noise_state *)(void *)((uint8_t *)tsl_state(run) + tsl_method_size(run));
}

static real noise_added(real mean, uint32_t count, real reading)
{
    const real share = 1 / (real)count;
    return count == 1 ? reading : mean + (share * reading - share * mean);
}

/* The readings that confirm a result, and the most that a race takes: a sixteenth of the budget. */
static uint32_t noise_quota(const trislot_run *run)
{
    const uint32_t budget = tsl_budget(run);
    return budget < 64 ? (budget < 16 ? budget / 4 : 4) : (budget < 1600 ? budget / 16 : 100);
}

static void noise_enter(const trislot_run *run, noise_state *noise, uint32_t phase)
{
    tsl_gate *gate = tsl_gate_of(run);
    gate->flags &= (uint8_t)~TSL_ASKS_FOR_ELITE;
    gate->flags |= phase == NOISE_RACING ? 0 : TSL_ASKS_FOR_ELITE;
    noise->phase = phase;
    noise->count = 0;
    noise->squares = 0;
    noise->left = phase == NOISE_CONFIRMING ? noise_quota(run) : NOISE_RACES_BETWEEN_READINGS;
}

/* Returns whether the race is decided. The trial's value is then noise->mean. */
static bool noise_race(const trislot_run *run, noise_state *noise, real reading)
{
    tsl_gate *gate = tsl_gate_of(run);
    tsl_point *elite = tsl_elite(run);
    noise->count = tsl_is_finite(reading) && noise->count < UINT32_MAX ? noise->count + 1 : 1;
    noise->mean = noise_added(noise->mean, noise->count, reading);

    const bool is_candidate =
        !(gate->flags & (TSL_ONE_READING | TSL_METHOD_PICKS_ELITE)) || !tsl_is_finite(elite->value);
    const bool leads = is_candidate && noise->mean < elite->value;
    const real margin = NOISE_MARGIN * noise->deviation / tsl_sqrt((real)noise->count);
    const bool is_sure = noise->mean + margin < elite->value || noise->count >= noise->elite_count;
    if (leads && !is_sure) {
        return false;
    }
    gate->improved = leads;
    if (leads) {
        tsl_record(run, elite, noise->mean);
        noise->elite_count = noise->count;
        noise->left = 0;
    } else if (is_candidate && noise->left > 0) {
        noise->left--;
    }
    noise->count = 0;
    return true;
}

static void noise_remeasure(const trislot_run *run, noise_state *noise, real reading)
{
    tsl_point *elite = tsl_elite(run);
    if (tsl_is_finite(reading) && tsl_is_finite(elite->value)) {
        const real miss = tsl_min(tsl_abs(reading - elite->value), REAL_MAX);
        noise->deviation = noise_added(noise->deviation, noise->deviation > 0 ? 8 : 1, miss);
        noise->elite_count =
            noise->elite_count < noise_quota(run) ? noise->elite_count + 1 : noise_quota(run) + 1;
        elite->value = noise_added(elite->value, noise->elite_count, reading);
    }
    noise_enter(run, noise, NOISE_RACING);
}

/* Returns whether the readings are complete. One that failed is left out of the mean. */
static bool noise_confirm(const trislot_run *run, noise_state *noise, real reading)
{
    if (tsl_is_finite(reading) && noise->count < UINT32_MAX) {
        const real before = ++noise->count == 1 ? reading : noise->mean;
        noise->mean = noise_added(before, noise->count, reading);
        noise->squares += (reading - before) * (reading - noise->mean);
        if (tsl_is_finite(noise->mean)) {
            tsl_elite(run)->value = noise->mean;
            noise->elite_count = noise->count;
        }
    }
    return noise->left == 0 || --noise->left == 0;
}

static void noise_tell(const trislot_run *run, real reading)
{
    noise_state *noise = noise_of(run);
    tsl_gate *gate = tsl_gate_of(run);
    const tsl_point *elite = tsl_elite(run);
    if (reading == -REAL_INFINITY) {
        tsl_elite(run)->value = reading;
        if (!(gate->flags & TSL_ASKS_FOR_ELITE)) {
            tsl_record(run, tsl_elite(run), reading);
        }
        tsl_goes_on(run, true);
        return;
    }

    bool is_decided = false;
    bool is_confirmed = false;
    if (noise->phase == NOISE_RACING) {
        is_decided = noise_race(run, noise, reading);
    } else if (noise->phase == NOISE_REMEASURING) {
        noise_remeasure(run, noise, reading);
    } else {
        is_confirmed = noise_confirm(run, noise, reading);
    }
    const bool meets_target = tsl_is_finite(elite->value) && elite->value <= tsl_target(run) &&
                              !(gate->flags & TSL_ELITE_IS_INFEASIBLE);
    if (!tsl_goes_on(run, is_confirmed && meets_target)) {
        return;
    }
    if (is_confirmed && gate->flags & TSL_HAS_CONVERGED) {
        gate->status = TRISLOT_CONVERGED;
        return;
    }
    if (is_decided) {
        gate->flags &= (uint8_t)~TSL_ONE_READING;
        const real value = tsl_is_finite(noise->mean) ? noise->mean : REAL_INFINITY;
        if (run->layer_count) {
            run->layers->kind->stack->step(run, TSL_BEFORE_LAYERS, value);
        } else {
            tsl_step_method(run, value);
        }
    }

    const bool is_ending = tsl_budget(run) - gate->evaluations <= noise_quota(run);
    if (noise->phase == NOISE_CONFIRMING) {
        if (is_confirmed && !is_ending) {
            noise_enter(run, noise, NOISE_RACING);
        }
    } else if (tsl_is_finite(elite->value) &&
               (is_ending || meets_target || gate->flags & TSL_HAS_CONVERGED)) {
        noise_enter(run, noise, NOISE_CONFIRMING);
    } else if (tsl_is_finite(elite->value) && is_decided && noise->left == 0 &&
               !(gate->flags & TSL_METHOD_PICKS_ELITE)) {
        noise_enter(run, noise, NOISE_REMEASURING);
    }
}

static void noise_conclude(const trislot_run *run, uint32_t lead)
{
    noise_state *noise = noise_of(run);
    const uint32_t left = tsl_budget(run) - tsl_gate_of(run)->evaluations;
    if (left <= noise_quota(run) + lead && tsl_is_finite(tsl_elite(run)->value) &&
        noise_quota(run) > 0) {
        if (noise->phase != NOISE_CONFIRMING) {
            noise_enter(run, noise, NOISE_CONFIRMING);
        }
        noise->left = left;
    }
}

const trislot_noise trislot_remeasure = {
    .size = sizeof(noise_state),
    .tell = noise_tell,
    .quota = noise_quota,
    .conclude = noise_conclude,
    .state_version = 1,
};

real trislot_standard_error(const trislot_run *run)
{
    TSL_USES_BLOCK;
    if (!run->noise || tsl_gate_of(run)->status == TRISLOT_RUNNING) {
        return REAL_NAN;
    }
    const noise_state *noise = noise_of(run);
    if (noise->phase != NOISE_CONFIRMING || noise->count < 2) {
        return REAL_NAN;
    }
    return tsl_sqrt(noise->squares / (real)(noise->count - 1) / (real)noise->count);
}
