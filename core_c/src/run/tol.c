/* The tolerance: a layer that ends a run at a local minimum.
 *
 * A best point that stays put proves little, since a global search can be busy elsewhere. So once
 * it has stayed within the tolerance for a while, the layer parks the method's trial and polls, as
 * a compass search does (Kolda et al., 2003): a step each way along each axis, at sizes that fall
 * to the tolerance. The run has converged if none is better.
 *
 * That proves nothing where a finest step is infeasible or has no value, since the way down may run
 * along that wall. Then the run goes on, unless a search on models of the constraints, which can
 * follow them, has come to rest at the same point.
 *
 * A method that picks the elite by itself does so because single readings mislead. There is then no
 * poll: the elite must stay put for as long as it took to get there, and be picked there again.
 */
#include "run.h"

#define TOL_FIRST_SIZE REAL(0.125)
#define TOL_SHRINKING REAL(0.125)

enum {
    TOL_POLLING = 1,
    TOL_AT_WALL = 2 /* The poll has met one. It is not repeated until the elite moves. */
};

typedef struct {
    uint32_t steps;       /* that the method has made */
    uint32_t still_steps; /* since the elite left the anchor */
    uint32_t flags;
    uint32_t probe; /* the next of the 2 n at this size */
    real size;      /* of the poll's steps, as a share of the width */
    real vectors[]; /* the anchor, and the parked trial */
} tol_state;
TSL_STORED_SIZE(tol_state, 1, 16);

static trislot_error tol_check(const trislot_run *run, const real *tol, uint32_t *index)
{
    (void)run;
    (void)index;
    return tsl_is_within(*tol, 0, 1) ? TRISLOT_OK : TRISLOT_ERROR_TOL;
}

static bool tol_has_moved(const trislot_run *run, const real *anchor, real tol)
{
    for (uint32_t i = 0; i < run->n; i++) {
        if (!(tsl_abs(tsl_elite(run)->x[i] - anchor[i]) <= tol * tsl_width(run, i))) {
            return true;
        }
    }
    return false;
}

/* Writes the poll's next trial, if it has one. */
static bool tol_poll(const trislot_run *run, tol_state *state, real tol)
{
    const real *x = tsl_elite(run)->x;
    const real finest = tsl_max(tol, REAL_EPSILON);
    for (;;) {
        while (state->probe < 2 * run->n) {
            const uint32_t i = state->probe / 2;
            real step = state->size * tsl_width(run, i);
            if (tsl_is_integer(run, i) &&
                tsl_bits(step) < tsl_bits(1)) { /* One step of 1 is enough. */
                step = tsl_bits(step) >= tsl_bits(TOL_SHRINKING) ? 1 : 0;
            }
            const real to = tsl_nearest(run, i, state->probe++ % 2 ? x[i] - step : x[i] + step);
            if (to != x[i]) {
                tsl_copy(tsl_trial(run), x, run->n);
                tsl_trial(run)[i] = to;
                return true;
            }
        }
        if (!(state->size > finest)) {
            return false;
        }
        state->size = tsl_clamp(state->size * TOL_SHRINKING, finest, TOL_FIRST_SIZE);
        state->probe = 0;
    }
}

/* Whether the poll's last step has met a wall, and was the finest that its variable can take. */
static bool tol_has_met_wall(const trislot_run *run, const tol_state *state, real tol, real value)
{
    const uint32_t i = (state->probe - 1) / 2;
    if (!(value > TSL_WORST_FEASIBLE) || i >= run->n || run->n == 1) {
        return false;
    }
    const real x = tsl_elite(run)->x[i];
    const real finer = tsl_nearest(run, i, x + TOL_SHRINKING * (tsl_trial(run)[i] - x));
    return tsl_bits(state->size) <= tsl_bits(tol + REAL_EPSILON) || tsl_bits(finer) == tsl_bits(x);
}

/* Takes a poll's value, and writes its next trial or the parked one. Returns whether the poll has
 * shown a minimum. */
static bool tol_polled(const trislot_run *run, tol_state *state, real tol, real value)
{
    if (tsl_improved(run)) {
        state->flags = 0;
        state->still_steps = 0;
    } else {
        if (tol_has_met_wall(run, state, tol, value)) {
            state->flags |= TOL_AT_WALL;
        }
        if (tol_poll(run, state, tol)) {
            return false;
        }
        if (!(state->flags & TOL_AT_WALL)) {
            return true;
        }
        state->flags = TOL_AT_WALL;
    }
    tsl_copy(tsl_trial(run), state->vectors + run->n, run->n);
    return false;
}

/* Gives the method its value, and may start a poll. Returns whether the run has converged. */
static bool tol_stepped(const trislot_run *run, tol_state *state, real tol, real value)
{
    tsl_gate *gate = tsl_gate_of(run);
    real *anchor = state->vectors;
    tsl_step_inward(run, TSL_PART_TOL, value);
    state->steps++;
    if (!tsl_is_finite(tsl_elite(run)->value) || tol_has_moved(run, anchor, tol)) {
        gate->flags &= (uint8_t)~TSL_ELITE_IS_STATIONARY;
        state->flags = 0;
        state->still_steps = 0;
    }
    if (state->still_steps++ == 0) {
        tsl_copy(anchor, tsl_elite(run)->x, run->n);
    }
    if (state->still_steps < 20 + 10 * run->n || gate->status != TRISLOT_RUNNING) {
        return false;
    }
    if (gate->flags & TSL_METHOD_PICKS_ELITE) {
        return gate->improved && state->still_steps > state->steps / 2;
    }
    /* For keep_feasible a poll is not safe. */
    if (state->flags & TOL_AT_WALL || tsl_layer(run, TSL_PART_KEEP_FEASIBLE)) {
        return gate->flags & TSL_ELITE_IS_STATIONARY;
    }
    if (gate->flags & TSL_ONE_READING) {
        return false;
    }
    tsl_copy(anchor + run->n, tsl_trial(run), run->n);
    state->flags = TOL_POLLING;
    state->size = TOL_FIRST_SIZE;
    state->probe = 0;
    return !tol_poll(run, state, tol);
}

static void tol_step(const trislot_run *run, real value)
{
    tol_state *state = tsl_layer_state(run, TSL_PART_TOL);
    const real tol = *tsl_layer(run, TSL_PART_TOL)->settings;
    const bool has_converged = state->flags & TOL_POLLING ? tol_polled(run, state, tol, value)
                                                          : tol_stepped(run, state, tol, value);
    if (!has_converged) {
        return;
    }
    if (run->noise) {
        tsl_gate_of(run)->flags |= TSL_HAS_CONVERGED; /* The final readings come first. */
    } else {
        tsl_gate_of(run)->status = TRISLOT_CONVERGED;
    }
}

static size_t tol_size(const trislot_run *run)
{
    return TRISLOT_TOL_SIZE((size_t)run->n);
}

static bool tol_is_valid(const trislot_run *run)
{
    const tol_state *state = tsl_layer_state(run, TSL_PART_TOL);
    return !(state->flags & TOL_POLLING) || tsl_is_inside(run, state->vectors + run->n);
}

const trislot_layer_kind trislot_tol = {
    .stack = &tsl_layers,
    .id = TSL_PART_TOL,
    .check = tol_check,
    .size = tol_size,
    .step = tol_step,
    .state_version = 1,
    .is_valid = tol_is_valid,
};
