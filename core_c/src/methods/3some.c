/* 3SOME: three stages take turns on the elite (Iacca et al., 2012, figure 5).
 * docs/methods/3some.md says where this departs from the printed pseudo-code, and why. */
#include "../method.h"
#include "../operators/axis_search.h"
#include "../operators/block_mutation.h"

enum {
    SOME_FIRST_POINT,
    SOME_LONG,
    SOME_MIDDLE,
    SOME_SHORT
};

typedef struct {
    uint8_t stage;
    uint8_t improved;     /* in this round of the middle stage, or in this short stage */
    uint32_t trials_left; /* in this round of the middle stage */
    tsl_block_mutation mutation;
    tsl_axis_search axis;
    real x_s[];
} some_state;

static const tsl_option_rule some_options[] = {
    [TRISLOT_3SOME_INHERITANCE] = TSL_OPTION("inheritance", 0.05, 0, 1),
    [TRISLOT_3SOME_CUBE_SIDE] = TSL_OPTION("cube_side", 0.2, 1e-6, 1),
    [TRISLOT_3SOME_TRIALS] = TSL_WHOLE_OPTION("trials", 4, 1, 10000),
    [TRISLOT_3SOME_RADIUS] = TSL_OPTION("radius", 0.4, 1e-6, 1),
    [TRISLOT_3SOME_SWEEPS] = TSL_WHOLE_OPTION("sweeps", 150, 1, 65535),
    [TRISLOT_3SOME_LONG_STAGE] = TSL_WHOLE_OPTION("long_stage", 1, 0, 1),
    [TRISLOT_3SOME_MIDDLE_STAGE] = TSL_WHOLE_OPTION("middle_stage", 1, 0, 1),
    [TRISLOT_3SOME_SHORT_STAGE] = TSL_WHOLE_OPTION("short_stage", 1, 0, 1),
    [TRISLOT_3SOME_ALL_SWEEPS] = TSL_WHOLE_OPTION("all_sweeps", 0, 0, 1),
};

static bool some_uses(const trislot_run *run, uint32_t stage)
{
    return tsl_whole_option(run, TRISLOT_3SOME_LONG_STAGE + (stage - SOME_LONG));
}

static tsl_axis_slots some_slots(const trislot_run *run)
{
    some_state *state = tsl_state(run);
    return (tsl_axis_slots){.best = tsl_elite(run), .sweep_start = state->x_s};
}

/* A stage that the options leave out hands over to the one after it. */
static void some_enter(const trislot_run *run, uint8_t stage)
{
    some_state *state = tsl_state(run);
    while (!some_uses(run, stage)) {
        stage = stage == SOME_SHORT ? SOME_LONG : stage + 1;
    }
    const real alpha_e = tsl_option(run, TRISLOT_3SOME_INHERITANCE);
    state->stage = stage;
    state->improved = false;
    state->trials_left = tsl_whole_option(run, TRISLOT_3SOME_TRIALS) * run->n;
    state->mutation = tsl_block_mutation_of(run, stage == SOME_LONG ? 1 - alpha_e : alpha_e);
}

static void some_step(const trislot_run *run, real value)
{
    some_state *state = tsl_state(run);
    const tsl_axis_slots slots = some_slots(run);
    state->improved |= tsl_improved(run);

    if (state->stage == SOME_FIRST_POINT) {
        some_enter(run, SOME_LONG);
    } else if (state->stage == SOME_LONG && state->improved) {
        some_enter(run, SOME_MIDDLE);
    } else if (state->stage == SOME_MIDDLE && --state->trials_left == 0) {
        some_enter(run, state->improved ? SOME_MIDDLE : SOME_SHORT);
    } else if (state->stage == SOME_SHORT) {
        if (tsl_axis_search_step(&state->axis, run, &slots, value)) {
            return;
        }
        some_enter(run, state->improved ? SOME_MIDDLE : SOME_LONG);
    }

    if (state->stage == SOME_SHORT) {
        tsl_axis_search_start(&state->axis, run, &slots, tsl_option(run, TRISLOT_3SOME_RADIUS),
                              tsl_whole_option(run, TRISLOT_3SOME_SWEEPS));
        state->axis.probes_in_place = tsl_whole_option(run, TRISLOT_3SOME_ALL_SWEEPS);
    } else {
        const real delta =
            state->stage == SOME_LONG ? TSL_WHOLE_BOX : tsl_option(run, TRISLOT_3SOME_CUBE_SIDE);
        tsl_mutate_block(state->mutation, run, slots.best->x, delta);
    }
}

static size_t some_size(const trislot_run *run)
{
    for (uint32_t stage = SOME_LONG; stage <= SOME_SHORT; stage++) {
        if (some_uses(run, stage)) {
            return sizeof(some_state) + run->n * sizeof(real);
        }
    }
    return 0;
}

static bool some_is_valid(const trislot_run *run)
{
    const some_state *state = tsl_state(run);
    const tsl_axis_slots slots = some_slots(run);
    return state->stage < SOME_SHORT ||
           (state->stage == SOME_SHORT && tsl_axis_search_is_valid(&state->axis, run, &slots));
}

const trislot_method trislot_3some = {
    .name = "3some",
    .max_n = TRISLOT_MAX_DIMENSION,
    .options = some_options,
    .option_count = TSL_COUNT(some_options),
    .size = some_size,
    .step = some_step,
    .stays_inside = true,
    .state_version = 1,
    .is_valid = some_is_valid,
};
