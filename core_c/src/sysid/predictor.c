#include "predictor.h"

#include "../filter/polynomial.h"

/* Signals this small add nothing, and their products would be slow denormal numbers. */
#define PREDICTOR_NEGLIGIBLE (REAL_EPSILON * REAL_EPSILON)

/* Of 2^32. A square wave whose phase is k^2 times this has a flat spectrum. */
#define GOLDEN_SECTION 0x9E3779B9U

/* One batch's run. Its filters take their states from `filters`, in the same order every time. */
typedef struct {
    const tsl_workspace *w;
    tsl_candidate *trial;
    uint32_t rows;
    uint32_t nc, nd; /* zero unless the pass whitens */
    real *state;
    const tsl_rotation *rotations; /* of the path at hand */
    uint32_t na, stages;
} tsl_batch_run;

static real *take_state(tsl_batch_run *run, size_t count)
{
    real *state = run->state;
    run->state += count;
    return state;
}

/* Returns whether anything is left. */
static bool flush_small(real *x, size_t count, real negligible)
{
    bool alive = false;
    for (size_t i = 0; i < count; i++) {
        if (tsl_bits(tsl_abs(x[i])) < tsl_bits(negligible)) {
            x[i] = 0;
        } else {
            alive = true;
        }
    }
    return alive;
}

/* Filters ------------------------------------------------------------------------------------- */

static void running_sum(tsl_batch_run *run, real *to, const real *from)
{
    real *sum = take_state(run, 1);
    for (size_t k = 0; k < run->rows; k++) {
        to[k] = *sum = tsl_bits(from[k]) == 0 ? *sum : *sum + from[k];
    }
}

/* Multiplies x by the group's polynomial, or divides it. `lags`, if any, gets the quotient's. */
static void noise_filter(tsl_batch_run *run, real *x, uint32_t group, bool divide, real *lags)
{
    const uint32_t order = group == TSL_C ? run->nc : run->nd;
    const tsl_wide *terms = tsl_values(run->trial, group);
    real *past = take_state(run, order);
    for (size_t k = 0; k < run->rows && order > 0; k++) {
        real sum = terms[order - 1].high * past[order - 1];
        for (size_t i = order; i-- > 0;) {
            if (lags) {
                lags[i * TSL_BATCH + k] = past[i];
            }
            if (i > 0) {
                sum += terms[i - 1].high * past[i - 1];
                past[i] = past[i - 1];
            }
        }
        const real input = x[k];
        x[k] = divide ? input - sum : input + sum;
        past[0] = divide ? x[k] : input;
    }
}

static void whiten(tsl_batch_run *run, real *x)
{
    if (TSL_CHOOSES) {
        noise_filter(run, x, TSL_D, false, NULL);
        noise_filter(run, x, TSL_C, true, NULL);
    }
}

/* Runs x through the path's lattice, whose state is g, and writes its first `count` signals. */
static void lattice_filter(const tsl_batch_run *run, real *restrict g, const real *restrict x,
                           real *restrict columns, uint32_t count)
{
    const tsl_rotation *rotations = run->rotations;
    const size_t na = run->na;
    for (size_t k = 0; k < run->rows; k++) {
        real f = x[k];
        for (size_t m = count - 1; m > na; m--) {
            columns[m * TSL_BATCH + k] = g[m] = g[m - 1];
        }
        for (size_t m = na; m > 0; m--) {
            const tsl_rotation rotation = rotations[m - 1];
            const real delayed = g[m - 1];
            if (m < na || m < count) {
                g[m] = rotation.sine * f + rotation.cosine * delayed;
            }
            if (m < count) {
                columns[m * TSL_BATCH + k] = g[m];
            }
            f = rotation.cosine * f - rotation.sine * delayed;
        }
        columns[k] = g[0] = f;
    }
}

/* Fills `count` columns from x, and adds them to `sum` through the taps. */
static void respond(tsl_batch_run *run, const real *x, uint32_t first, uint32_t count, real *sum)
{
    real *columns = tsl_column(run->w, first);
    lattice_filter(run, take_state(run, run->stages + 1), x, columns, count);
    for (size_t m = 0; m < count; m++) {
        tsl_add_scaled(sum, run->w->taps[first + m], columns + m * TSL_BATCH, TSL_BATCH);
    }
}

/* Signals ------------------------------------------------------------------------------------- */

static void read_output(const tsl_batch_run *run, real *x, uint32_t lag)
{
    tsl_read(run->w, run->w->y, lag, tsl_output_origin(run->w, &run->trial->structure), x);
}

/* Writes w, or its derivative by the dead band, through the noise model. */
static void read_input(tsl_batch_run *run, real *x, uint32_t input, bool derivative)
{
    const tsl_workspace *w = run->w;
    const tsl_structure *structure = &run->trial->structure;
    const tsl_signal *u = w->u + input;
    tsl_read(w, u, structure->path[input].delay,
             tsl_input_origin(w, structure, u, w->pass->experiment), x);
    for (uint32_t k = 0; k < run->rows && w->pass->flags & TSL_PASS_WHITE_INPUT; k++) {
        const uint32_t phase = (w->pass->next + k) * (2 * input + 1);
        x[k] = phase * phase * GOLDEN_SECTION >> 31 ? u->deviation : -u->deviation;
    }
    for (uint32_t k = 0; k < run->rows && input == 0 && tsl_has_dead_band(&w->settings); k++) {
        const real excess = tsl_abs(x[k]) - tsl_values(run->trial, TSL_DEAD_BAND)->high;
        if (excess > 0) {
            x[k] = derivative ? -tsl_with_sign_of(x[k], 1) : tsl_with_sign_of(x[k], excess);
        } else {
            x[k] = 0;
        }
    }
    whiten(run, x);
    if (tsl_integrates(&w->settings)) {
        running_sum(run, x, x);
    }
}

static uint32_t noise_start_at(const tsl_batch_run *run)
{
    return run->trial->at[TSL_S] + tsl_index(run->w->pass->experiment) * run->nc;
}

/* Adds S impulse / C to x, or takes it away. */
static void add_noise_start(const tsl_batch_run *run, real *x, real sign)
{
    for (uint32_t i = 0; i < run->nc && run->trial->structure.noise_starts; i++) {
        const uint32_t index = noise_start_at(run) + i;
        tsl_add_scaled(x, sign * run->trial->theta[index].high, tsl_column(run->w, index),
                       TSL_BATCH);
    }
}

/* The errors' column gets the output less the level, the ramp and the noise model's start. Returns
 * whether the impulse, through the noise model, is still there. */
static bool begin_errors(tsl_batch_run *run)
{
    const tsl_workspace *w = run->w;
    const tsl_pass *pass = w->pass;
    real *errors = tsl_extra_column(w, TSL_COLUMN_ERROR);
    read_output(run, errors, 0);

    real *impulse = tsl_extra_column(w, TSL_COLUMN_IMPULSE);
    impulse[0] = pass->opening ? 1 : 0;
    const size_t order = run->nc + run->nd;
    const bool alive = flush_small(run->state, order, REAL_EPSILON / 4096) || pass->opening;
    if (alive) {
        whiten(run, impulse);
    } else {
        take_state(run, order);
    }

    whiten(run, errors);
    const real *source = impulse;
    for (uint32_t group = TSL_LEVEL;
         group <= (TSL_EXTRAS ? TSL_RAMP : TSL_LEVEL) && tsl_count(run->trial, group) > 0;
         group++) {
        const uint32_t index = run->trial->at[group] + tsl_index(pass->experiment);
        running_sum(run, tsl_column(w, index), source);
        source = tsl_column(w, index);
        tsl_add_scaled(errors, -run->trial->theta[index].high, source, TSL_BATCH);
    }
    if (TSL_CHOOSES && run->trial->structure.noise_starts && run->nc > 0) {
        *run->state = pass->opening ? 1 : *run->state;
        noise_filter(run, tsl_extra_column(w, TSL_COLUMN_SPARE), TSL_C, true,
                     tsl_column(w, noise_start_at(run)));
        add_noise_start(run, errors, -1);
    }
    return alive;
}

/* Paths --------------------------------------------------------------------------------------- */

static void enter_path(tsl_batch_run *run, uint32_t input)
{
    const tsl_candidate *trial = run->trial;
    run->rotations =
        (const tsl_rotation *)run->w->filters + (trial->at[TSL_A + input] - trial->at[TSL_A]);
    run->na = trial->structure.path[input].na;
    run->stages = tsl_stages(trial->structure.path[input]);
}

static uint32_t transient_at(const tsl_batch_run *run, uint32_t input)
{
    return run->trial->at[TSL_T + input] + tsl_index(run->w->pass->experiment) * run->stages;
}

/* Takes one path's response out of the errors, and leaves a copy in A's first column. */
static void run_path(tsl_batch_run *run, uint32_t input, bool impulse_alive)
{
    const tsl_workspace *w = run->w;
    const tsl_candidate *trial = run->trial;
    const bool poles = w->pass->flags & TSL_PASS_POLES;
    const uint32_t b = trial->at[TSL_B + input];
    const uint32_t nb = tsl_count(trial, TSL_B + input);
    real *x = tsl_extra_column(w, TSL_COLUMN_SPARE);
    real *response = tsl_extra_column(w, TSL_COLUMN_RESPONSE);
    if (poles && input == 0 && tsl_has_dead_band(&w->settings)) {
        read_input(run, x, input, true);
        respond(run, x, b, nb, tsl_column(w, trial->at[TSL_DEAD_BAND]));
    }
    read_input(run, x, input, false);
    tsl_fill(response, 0, TSL_BATCH);
    respond(run, x, b, nb, response);
    if (tsl_is_armax(&trial->structure)) {
        read_output(run, x, 1);
        whiten(run, x);
        respond(run, x, trial->at[TSL_F], run->na, response);
    }
    if (w->pass->flags & TSL_PASS_FORCED) {
        tsl_add_scaled(tsl_extra_column(w, TSL_COLUMN_FORCED), 1, response, TSL_BATCH);
    }
    /* The impulse has unit energy, and a lattice at rest can only lose it. */
    if (tsl_count(trial, TSL_T + input) > 0 &&
        (flush_small(run->state, run->stages, REAL_EPSILON / 16) || impulse_alive)) {
        respond(run, tsl_extra_column(w, TSL_COLUMN_IMPULSE), transient_at(run, input), run->stages,
                response);
    } else {
        take_state(run, run->stages + 1);
    }
    real *errors = tsl_extra_column(w, TSL_COLUMN_ERROR);
    for (size_t k = 0; k < run->rows; k++) {
        errors[k] -= response[k];
    }
    if (poles && run->na > 0) {
        tsl_copy(tsl_column(w, trial->at[TSL_A + input]), response, TSL_BATCH);
    }
}

/* A's columns are its lattice's signals of the response, a sample old. */
static void pole_columns(tsl_batch_run *run, uint32_t input)
{
    const tsl_workspace *w = run->w;
    real *columns = tsl_column(w, run->trial->at[TSL_A + input]);
    const real *errors = tsl_extra_column(w, TSL_COLUMN_ERROR);
    const real clip = 3 * run->trial->scale;
    real *x = tsl_extra_column(w, TSL_COLUMN_SPARE);
    real *last = take_state(run, 1);
    for (size_t k = 0; k < run->rows; k++) {
        x[k] = *last;
        *last = columns[k];
        if (w->pass->flags & (uint32_t)TSL_PASS_STEIGLITZ << input) {
            *last +=
                w->ledger->loss == TRISLOT_IIR_MSE ? errors[k] : tsl_clamp(errors[k], -clip, clip);
        }
    }
    lattice_filter(run, take_state(run, run->stages + 1), x, columns, run->na);
}

/* Turns the path's polynomials into its lattice's rotations and taps. */
static void realise_path(const tsl_batch_run *run, uint32_t input)
{
    const tsl_workspace *w = run->w;
    tsl_candidate *trial = run->trial;
    const uint32_t first[] = {trial->at[TSL_B + input], transient_at(run, input), trial->at[TSL_F]};
    const uint32_t count[] = {tsl_count(trial, TSL_B + input),
                              tsl_count(trial, TSL_T + input) > 0 ? run->stages : 0,
                              tsl_count(trial, TSL_F)};
    tsl_wide *copy = (tsl_wide *)w->batch;
    tsl_wide_copy(copy, trial->theta, trial->at[TSL_A]);
    tsl_descent descent =
        tsl_descent_start(tsl_monic(trial, TSL_A + input), run->na, copy + trial->at[TSL_A]);
    tsl_rotation *rotations =
        (tsl_rotation *)w->filters + (trial->at[TSL_A + input] - trial->at[TSL_A]);
    for (uint32_t m = run->stages + 1; m-- > 0;) {
        if (m < descent.order) {
            tsl_descent_step(&descent);
            rotations[m] = descent.rotation;
        }
        for (size_t i = 0; i < sizeof first / sizeof *first; i++) {
            if (m < count[i]) {
                w->taps[first[i] + m] = tsl_descent_take(&descent, copy + first[i], m);
            }
        }
    }
}

/* The pass ------------------------------------------------------------------------------------ */

real *tsl_extra_column(const tsl_workspace *w, uint32_t which)
{
    return tsl_column(w, w->pass->columns + which);
}

void tsl_predictor_start(const tsl_workspace *w, uint32_t flags, uint32_t end)
{
    const uint32_t stop = flags & TSL_PASS_NOISE   ? TSL_GROUPS
                          : flags & TSL_PASS_POLES ? TSL_D
                                                   : TSL_A;
    tsl_pass_start(w, tsl_lead(&w->settings, &w->trial->structure), end);
    w->pass->flags = (uint16_t)flags;
    w->pass->columns = w->trial->at[stop];
}

void tsl_predict(const tsl_workspace *w)
{
    const tsl_pass *pass = w->pass;
    tsl_candidate *trial = w->trial;
    const uint32_t inputs = tsl_inputs(&w->settings);
    const bool whitens = TSL_CHOOSES && pass->flags & TSL_PASS_WHITEN;
    real *states = w->filters + 2 * (size_t)(trial->at[TSL_DEAD_BAND] - trial->at[TSL_A]);
    tsl_batch_run run = {.w = w,
                         .trial = trial,
                         .rows = pass->rows,
                         .nc = whitens ? trial->structure.nc : 0,
                         .nd = whitens ? trial->structure.nd : 0,
                         .state = states};
    if (pass->opening) {
        tsl_fill(w->filters, 0, tsl_filters_size(&w->settings));
        for (uint32_t input = 0; input < inputs; input++) {
            enter_path(&run, input);
            realise_path(&run, input);
        }
    }
    tsl_fill(w->batch, 0, ((size_t)pass->columns + TSL_EXTRA_COLUMNS) * TSL_BATCH);

    const bool impulse_alive = begin_errors(&run);
    for (uint32_t input = 0; input < inputs; input++) {
        enter_path(&run, input);
        run_path(&run, input, impulse_alive);
    }
    for (uint32_t input = 0; input < inputs && pass->flags & TSL_PASS_POLES; input++) {
        enter_path(&run, input);
        if (run.na > 0) {
            pole_columns(&run, input);
        }
    }
    /* de/dd = lags of (e + S impulse / C) / D, and de/dc = -lags of e / C. */
    for (uint32_t group = TSL_D; TSL_CHOOSES && group <= TSL_C && pass->flags & TSL_PASS_NOISE;
         group++) {
        real *x = tsl_extra_column(w, TSL_COLUMN_SPARE);
        tsl_copy(x, tsl_extra_column(w, TSL_COLUMN_ERROR), TSL_BATCH);
        if (group == TSL_D) {
            add_noise_start(&run, x, 1);
        }
        noise_filter(&run, x, group, true, tsl_column(w, trial->at[group]));
    }
    flush_small(states, (size_t)(run.state - states), PREDICTOR_NEGLIGIBLE);
}
