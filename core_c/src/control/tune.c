/* Tuning: the least integrated absolute error after a load step, under a limit on the peak
 * sensitivity.
 *
 * A controller is a shape, 1 / w + ti + td^2 w / (1 + tf w), divided by g. For any shape the limit
 * gives the least g directly, so the search is over two times alone, with no penalty:
 *
 *   scan    shapes over all of the plant's time scales;
 *   rank    those that could be the best, by simulation;
 *   search  from the best, by 3SOME's axis search: one run over ti inside one over td. The optimum
 *           lies on a ridge where two peaks of the sensitivity are equal, at which a search over
 *           both at once would stall;
 *   verify  on the plant itself, and search again with a tighter limit if the table has erred;
 *   trim    the gain up to the limit, by bisection on the plant itself.
 */
#include "../compiler.h"
#include "load.h"
#include "nyquist.h"

#define TUNE_DEFAULT_MS REAL(1.6)
#define TUNE_FILTER_RATIO 10
#define TUNE_TIMES 24             /* scanned for each family of shapes */
#define TUNE_SHORTEST REAL(0.25)  /* of those, in samples */
#define TUNE_LOWER_GAIN REAL(1.1) /* the step of g away from the limit, for a loop that rings */
#define TUNE_ENERGY_LOST REAL(0.005)
#define TUNE_FINER_HALVINGS 3                            /* for the error that is reported */
#define TUNE_CLEARANCE (REAL(1e-5) + 400 * REAL_EPSILON) /* the share of ms left for rounding */
#define TUNE_STEP REAL(0.0625)        /* 3SOME's first, on a variable from -1 to 1 */
#define TUNE_TD_SHARE REAL(0.1)       /* of ti, added to the size of td's steps */
#define TUNE_SLOWER 8                 /* `ceiling`, as a multiple of the best error */
#define TUNE_STILL_GAINING REAL(0.97) /* a round's error below this share of the last one's */
#define TUNE_BISECTIONS 7
#define TUNE_LAST_ROUND 9
#define TUNE_TRIMS 5
/* A shape that no gain makes robust enough scores this, times the peak sensitivity that it can
 * reach. That leads a search back to the shapes that are. */
#define TUNE_INFEASIBLE REAL(1e30)
#define TUNE_WORST_MS 16

/* Each round starts from the best of the last. tune_verify chooses its row. */
static const struct {
    real first_step; /* as a share of each time */
    uint8_t ti_trials, td_trials;
} tune_rounds[] = {{REAL(0.25), 13, 12}, {REAL(0.05), 13, 9}, {REAL(0.008), 9, 1}};

/* ti and td as multiples of the time that is scanned. A negative ti damps a resonance. */
static const struct {
    real ti, td;
} tune_families[] = {
    {1, 0},         {-1, 0},        {6, 1},          {REAL(2.2), 1},
    {REAL(1.4), 1}, {REAL(0.8), 1}, {REAL(0.15), 1}, {-1, 1},
};

enum {
    TUNE_PI_FAMILIES = 2,
    TUNE_SEEDS = TUNE_TIMES * sizeof tune_families / sizeof tune_families[0]
};

enum {
    TUNE_IDLE,
    TUNE_SCAN,
    TUNE_RANK,
    TUNE_RESCUE,
    TUNE_SEARCH,
    TUNE_VERIFY,
    TUNE_TRIM
};

typedef struct {
    real ti; /* kp / ki, in samples */
    real td; /* sqrt(kd / ki), which is the geometric mean of the usual Ti and Td */
    real g;
    real error;
} tune_trial;

/* A search along one of the two times. Its variable runs from -1 to 1, which is `reach` to either
 * side of `centre`. */
typedef struct {
    real centre;
    real reach;
    uint32_t evaluations;
    TRISLOT_BLOCK(block, TRISLOT_3SOME_SIZE(1));
} tune_axis;

typedef struct {
    uint32_t phase;
    uint32_t is_pid;
    real ms;
    real sample_time;
    real radius;  /* 1 / ms, corrected for the table's error */
    real spacing; /* the logarithm of the ratio between two scanned times */
    real floor;   /* a time that is short for this loop */
    real ceiling; /* a g above it belongs to another, far slower loop than the one being refined */
    uint32_t seed;
    uint32_t round;
    uint32_t row;        /* of tune_rounds */
    uint32_t is_refined; /* the last row has had a round */
    uint32_t trims;      /* that are left */
    real trimmed_g;      /* the least that is known to keep the limit */
    real trim_step;
    tune_trial best;
    tune_trial best_at_td;
    tune_axis along_ti;
    tune_axis along_td;
    real seeds[TUNE_SEEDS]; /* the least g of each, until it has been ranked */
    tsl_nyquist table;
} tune_state;

static tsl_load_plant *tune_slow_plant(tune_state *state)
{
    return (tsl_load_plant *)(void *)(state + 1);
}

/* Trying a shape ------------------------------------------------------------------------------ */

static tsl_controller tune_shape(const tune_trial *trial)
{
    const real kd = trial->td * trial->td;
    const real tf = kd > 0 ? kd / (TUNE_FILTER_RATIO * tsl_max(tsl_abs(trial->ti), trial->td)) : 0;
    return (tsl_controller){.kp = trial->ti, .ki = 1, .kd = kd, .tf = tf};
}

static tsl_nyquist_gap tune_gap(const tune_state *state, const tune_trial *trial, real radius)
{
    const tsl_controller shape = tune_shape(trial);
    tsl_nyquist_gap gap = tsl_nyquist_find_gap(&state->table, &shape, radius);
    gap.least = gap.least < state->ceiling ? gap.least : REAL_INFINITY;
    return gap;
}

/* Slows the simulated plant as far as this trial's response allows, less `finer` halvings. */
static void tune_resample(tune_state *state, const tsl_plant *plant, const tune_trial *trial,
                          uint32_t finer)
{
    const tsl_controller shape = tune_shape(trial);
    const uint32_t halvings =
        tsl_nyquist_halvings(&state->table, &shape, trial->g, TUNE_ENERGY_LOST);
    tsl_load_resample(tune_slow_plant(state), plant, state->table.scale,
                      halvings > finer ? halvings - finer : 0);
}

/* For a shape with no gap: how near it comes to having one, if that beats `enough`. */
static void tune_grade(const tune_state *state, tune_trial *trial, real enough)
{
    real reached = tsl_max(TUNE_INFEASIBLE / enough, REAL(1.0 / TUNE_WORST_MS));
    real missed = state->radius;
    for (uint32_t i = 0; i < TUNE_BISECTIONS && reached < missed; i++) {
        const real radius = reached + (missed - reached) * (i ? REAL(0.5) : REAL(0.01));
        const real g = tune_gap(state, trial, radius).least;
        if (tsl_is_finite(g)) {
            reached = radius;
            trial->g = g;
            trial->error = TUNE_INFEASIBLE / radius;
        } else {
            missed = i ? radius : reached;
        }
    }
}

/* Finds the shape's best g and its error. An error above `enough` is only a lower bound: none is
 * less than its g, which spares most simulations. */
static void tune_try(tune_state *state, tune_trial *trial, real enough)
{
    const tsl_controller shape = tune_shape(trial);
    const tsl_nyquist_gap gap = tune_gap(state, trial, state->radius);
    trial->error = trial->g = gap.least;
    if (!tsl_is_finite(gap.least)) {
        tune_grade(state, trial, enough);
    }
    if (gap.least >= enough) {
        return;
    }
    trial->error = tsl_load_error(tune_slow_plant(state), &shape, gap.least, 4 * enough);
    real g = gap.least * TUNE_LOWER_GAIN;
    while (g < tsl_min(gap.most, tsl_min(trial->error, enough))) {
        const real error = tsl_load_error(tune_slow_plant(state), &shape, g, trial->error);
        if (!(error < trial->error)) {
            break;
        }
        trial->error = error;
        trial->g = g;
        g *= TUNE_LOWER_GAIN;
    }
}

/* The search along one time ------------------------------------------------------------------- */

static trislot_run tune_run(tune_axis *axis)
{
    static const real lower = -1;
    static const real upper = 1;
    static const real centre = 0;
    static const trislot_option axis_search_alone[] = {{TRISLOT_3SOME_LONG_STAGE, 0},
                                                       {TRISLOT_3SOME_MIDDLE_STAGE, 0},
                                                       {TRISLOT_3SOME_RADIUS, TUNE_STEP / 2}};
    return (trislot_run){.method = &trislot_3some,
                         .n = 1,
                         .lower = &lower,
                         .upper = &upper,
                         .block = axis->block,
                         .block_size = sizeof axis->block,
                         .x0 = &centre,
                         .max_evals = axis->evaluations,
                         .options = axis_search_alone,
                         .option_count = 3};
}

static void tune_axis_start(tune_axis *axis, real centre, real step, uint32_t evaluations)
{
    axis->centre = centre;
    axis->reach = step / TUNE_STEP;
    axis->evaluations = evaluations;
    const trislot_run run = tune_run(axis);
    trislot_start(&run);
}

static real tune_axis_ask(tune_axis *axis)
{
    const trislot_run run = tune_run(axis);
    const real *x = trislot_ask(&run);
    return axis->centre + (x ? axis->reach * *x : 0);
}

/* Returns whether the search goes on. */
static bool tune_axis_tell(tune_axis *axis, real value)
{
    const trislot_run run = tune_run(axis);
    trislot_tell(&run, value);
    return trislot_ask(&run);
}

/* The phases ---------------------------------------------------------------------------------- */

static uint32_t tune_seed_count(const tune_state *state)
{
    return state->is_pid ? TUNE_SEEDS : TUNE_TIMES * TUNE_PI_FAMILIES;
}

static real tune_seed_time(const tune_state *state, uint32_t seed)
{
    return TUNE_SHORTEST * tsl_exp(state->spacing * (real)(int32_t)(seed % TUNE_TIMES));
}

static tune_trial tune_seed(const tune_state *state, uint32_t seed)
{
    const real time = tune_seed_time(state, seed);
    return (tune_trial){time * tune_families[seed / TUNE_TIMES].ti,
                        time * tune_families[seed / TUNE_TIMES].td, state->seeds[seed],
                        REAL_INFINITY};
}

static void tune_scan(tune_state *state)
{
    state->seeds[state->seed] = 0;
    const tune_trial trial = tune_seed(state, state->seed);
    state->seeds[state->seed] = tune_gap(state, &trial, state->radius).least;
    if (++state->seed == tune_seed_count(state)) {
        state->phase = TUNE_RANK;
    }
}

static void tune_begin_axis(const tune_state *state, tune_axis *axis, real centre, bool is_td)
{
    const uint32_t row = state->row;
    const uint32_t td_trials = state->is_pid ? tune_rounds[row].td_trials : 1;
    /* With one time to find, there are trials to spare. */
    const uint32_t ti_trials = tune_rounds[row].ti_trials * (state->is_pid ? 1U : 2U);
    /* Where the derivative matters little, td has far to go. 3SOME's longer step is downward. */
    const real size = is_td ? -(centre + TUNE_TD_SHARE * tsl_abs(state->best.ti) + state->floor)
                            : tsl_abs(centre) + state->floor;
    const real step = tune_rounds[row].first_step * size;
    tune_axis_start(axis, centre, step, is_td ? td_trials : ti_trials);
}

static void tune_begin_ti(tune_state *state)
{
    state->best_at_td.error = REAL_INFINITY;
    tune_begin_axis(state, &state->along_ti, state->best.ti, false);
}

static void tune_begin_round(tune_state *state, const tsl_plant *plant)
{
    tune_resample(state, plant, &state->best, state->row > 0 && !state->is_pid);
    tune_begin_axis(state, &state->along_td, state->best.td, true);
    tune_begin_ti(state);
    if (state->best.error < TUNE_INFEASIBLE) {
        state->ceiling = TUNE_SLOWER * state->best.error;
    }
    state->best.error = REAL_INFINITY;
    state->phase = TUNE_SEARCH;
}

static void tune_keep_seed(tune_state *state, const tune_trial *trial, uint32_t seed)
{
    if (trial->error < state->best.error) {
        state->best = *trial;
        state->floor = REAL(0.25) * tune_seed_time(state, seed);
    }
}

static void tune_rank(tune_state *state, const tsl_plant *plant)
{
    uint32_t seed = 0;
    for (uint32_t i = 1; i < tune_seed_count(state); i++) {
        seed = state->seeds[i] < state->seeds[seed] ? i : seed;
    }
    if (state->seeds[seed] < state->best.error) {
        tune_trial trial = tune_seed(state, seed);
        state->seeds[seed] = REAL_INFINITY;
        tune_resample(state, plant, &trial, 0);
        tune_try(state, &trial, state->best.error);
        tune_keep_seed(state, &trial, seed);
    } else if (tsl_is_finite(state->best.error)) {
        tune_begin_round(state, plant);
    } else {
        state->phase = TUNE_RESCUE;
    }
}

/* No seed is robust enough, so the search starts from the one that comes nearest. */
static trislot_pid_status tune_rescue(tune_state *state, const tsl_plant *plant)
{
    tune_trial trial = tune_seed(state, --state->seed);
    tune_grade(state, &trial, state->best.error);
    tune_keep_seed(state, &trial, state->seed);
    if (state->seed == 0) {
        if (!tsl_is_finite(state->best.error)) {
            return TRISLOT_PID_ERROR_INFEASIBLE;
        }
        tune_begin_round(state, plant);
    }
    return TRISLOT_PID_WORKING;
}

static void tune_search(tune_state *state)
{
    tune_trial trial = {tune_axis_ask(&state->along_ti), tsl_abs(tune_axis_ask(&state->along_td)),
                        0, 0};
    tune_try(state, &trial, state->best_at_td.error);
    if (trial.error < state->best_at_td.error) {
        state->best_at_td = trial;
    }
    if (tune_axis_tell(&state->along_ti, trial.error)) {
        return;
    }
    if (state->best_at_td.error < state->best.error) {
        state->best = state->best_at_td;
    }
    if (tune_axis_tell(&state->along_td, state->best_at_td.error)) {
        tune_begin_ti(state);
    } else {
        state->phase = TUNE_VERIFY;
    }
}

/* Fills in the best shape's gains at this g, and their margins. Returns whether they keep ms. */
static bool tune_measure(const tune_state *state, const trislot_iir_filter *filter, real g,
                         trislot_tuning *tuning)
{
    const tsl_controller shape = tune_shape(&state->best);
    const real h = state->sample_time;
    const real gain = state->table.scale / g;
    tuning->gains =
        (trislot_pid_gains){gain * shape.kp, gain / h, gain * shape.kd * h + 0, shape.tf * h, h};
    trislot_pid_margins(filter, &tuning->gains, &tuning->margins);
    return tuning->margins.ms <= state->ms * (1 - TUNE_CLEARANCE);
}

/* A share more of gain raises the peak sensitivity by about ms - 1 times that share. */
static void tune_begin_trim(tune_state *state, real reached)
{
    const real slack = 1 - TUNE_CLEARANCE - reached / state->ms;
    state->trim_step = state->best.g * tsl_min(2 * slack / (state->ms - 1), REAL(0.05));
    state->trimmed_g = state->best.g;
    state->trims = TUNE_TRIMS;
    state->phase = TUNE_TRIM;
}

static trislot_pid_status tune_trim(tune_state *state, const trislot_iir_filter *filter,
                                    const tsl_plant *plant, trislot_tuning *tuning)
{
    if (state->trims) {
        state->trims--;
        if (tune_measure(state, filter, state->trimmed_g - state->trim_step, tuning)) {
            state->trimmed_g -= state->trim_step;
        }
        state->trim_step *= REAL(0.5);
        return TRISLOT_PID_WORKING;
    }
    /* In a loop that rings, more gain can give more error. */
    const tsl_controller shape = tune_shape(&state->best);
    tune_resample(state, plant, &state->best, TUNE_FINER_HALVINGS);
    const real error = tsl_load_error(tune_slow_plant(state), &shape, state->best.g, REAL_INFINITY);
    const real trimmed = tsl_load_error(tune_slow_plant(state), &shape, state->trimmed_g, error);
    tune_measure(state, filter, trimmed < error ? state->trimmed_g : state->best.g, tuning);
    tuning->iae = tsl_min(trimmed, error) * state->sample_time / tsl_abs(state->table.scale);
    return tsl_is_finite(error) ? TRISLOT_PID_OK : TRISLOT_PID_ERROR_INFEASIBLE;
}

static trislot_pid_status tune_verify(tune_state *state, const trislot_iir_filter *filter,
                                      const tsl_plant *plant, trislot_tuning *tuning)
{
    const tune_trial *best = &state->best;
    if (!tsl_is_finite(best->error)) {
        return TRISLOT_PID_ERROR_INFEASIBLE;
    }
    const uint32_t round = ++state->round;
    const bool is_final = state->row + 1 == sizeof tune_rounds / sizeof tune_rounds[0];
    const bool is_feasible = best->error < TUNE_INFEASIBLE;
    state->is_refined |= is_final;
    if (tune_measure(state, filter, best->g, tuning) && state->is_refined) {
        tune_begin_trim(state, tuning->margins.ms);
        return TRISLOT_PID_WORKING;
    }
    const bool was_ever_feasible = tsl_is_finite(state->ceiling);
    if (round > TUNE_LAST_ROUND || (is_final && !is_feasible && !was_ever_feasible)) {
        return TRISLOT_PID_ERROR_INFEASIBLE;
    }
    /* The radius takes up the table's error, with more to spare each time that it was too little.
     */
    const real spare = TUNE_CLEARANCE * (real)(is_final ? (int32_t)1 << (round - 1) : 2);
    const real excess = tuning->margins.ms / state->ms * (1 + spare);
    if (is_feasible && excess > REAL(0.99)) {
        state->radius = tsl_min(state->radius * excess, REAL(0.75) * state->radius + REAL(0.25));
    }
    /* A round that gains much has further to go. The optimum may lie at the edge of what is
     * feasible, and a tighter limit then needs a wider round to get back in. */
    const bool has_far_to_go = TUNE_SLOWER * best->error < TUNE_STILL_GAINING * state->ceiling;
    if (is_final) {
        state->row -= !is_feasible;
    } else if (state->row == 0 || !has_far_to_go || round > TUNE_LAST_ROUND / 2) {
        state->row++;
    }
    tune_begin_round(state, plant);
    return TRISLOT_PID_WORKING;
}

/* The interface ------------------------------------------------------------------------------- */

size_t trislot_tune_size(const trislot_iir_filter *plant)
{
    return TRISLOT_TUNE_SIZE(plant->nb, plant->na);
}

trislot_pid_status trislot_tune_start(void *block, size_t size, const trislot_tune_options *options,
                                      const trislot_iir_filter *plant)
{
    TSL_USES_BLOCK;
    const real ms = options->ms == 0 ? TUNE_DEFAULT_MS : options->ms;
    const real sample_time = options->sample_time == 0 ? 1 : options->sample_time;
    if (options->kind != TRISLOT_TUNE_PI && options->kind != TRISLOT_TUNE_PID) {
        return TRISLOT_PID_ERROR_KIND;
    }
    if (!tsl_is_within(ms, REAL(1.05), 4)) {
        return TRISLOT_PID_ERROR_MS;
    }
    if (!tsl_is_within(sample_time, REAL(1e-12), REAL(1e12))) {
        return TRISLOT_PID_ERROR_SAMPLE_TIME;
    }
    tsl_plant prepared;
    const trislot_pid_status status = tsl_plant_from(plant, &prepared);
    if (status) {
        return status;
    }
    if (!block || size < trislot_tune_size(plant)) {
        return TRISLOT_PID_ERROR_MEMORY;
    }
    if ((uintptr_t)block % sizeof(real)) {
        return TRISLOT_PID_ERROR_ALIGNMENT;
    }
    tune_state *state = block;
    state->phase = TUNE_IDLE;
    if (!tsl_nyquist_tabulate(&state->table, &prepared)) {
        return TRISLOT_PID_ERROR_RESONANCES;
    }
    state->phase = TUNE_SCAN;
    state->is_pid = options->kind == TRISLOT_TUNE_PID;
    state->ms = ms;
    state->sample_time = sample_time;
    state->radius = 1 / ms;
    /* Up to a time whose zero still lies well inside the table. */
    state->spacing =
        tsl_log(REAL(0.03) / (TSL_TURN * prepared.lowest * TUNE_SHORTEST)) / (TUNE_TIMES - 1);
    state->seed = state->round = state->row = state->is_refined = 0;
    state->ceiling = state->best.error = REAL_INFINITY;
    tune_slow_plant(state)->nb = 0;
    return TRISLOT_PID_OK;
}

trislot_pid_status trislot_tune_step(void *block, const trislot_iir_filter *plant,
                                     trislot_tuning *tuning)
{
    TSL_USES_BLOCK;
    tune_state *state = block;
    if (state->phase == TUNE_SCAN) {
        tune_scan(state);
        return TRISLOT_PID_WORKING;
    }
    if (state->phase == TUNE_SEARCH) {
        tune_search(state);
        return TRISLOT_PID_WORKING;
    }
    tsl_plant prepared;
    trislot_pid_status status = tsl_plant_from(plant, &prepared);
    if (status) {
        return status;
    }
    switch (state->phase) {
    case TUNE_RANK:
        tune_rank(state, &prepared);
        return TRISLOT_PID_WORKING;
    case TUNE_RESCUE:
        status = tune_rescue(state, &prepared);
        break;
    case TUNE_VERIFY:
        status = tune_verify(state, plant, &prepared, tuning);
        break;
    case TUNE_TRIM:
        status = tune_trim(state, plant, &prepared, tuning);
        break;
    default:
        return TRISLOT_PID_ERROR_NOT_STARTED;
    }
    if (status != TRISLOT_PID_WORKING) {
        state->phase = TUNE_IDLE;
    }
    return status;
}

trislot_pid_status trislot_tune(void *block, size_t size, const trislot_tune_options *options,
                                const trislot_iir_filter *plant, trislot_tuning *tuning)
{
    trislot_pid_status status = trislot_tune_start(block, size, options, plant);
    if (status == TRISLOT_PID_OK) {
        do {
            status = trislot_tune_step(block, plant, tuning);
        } while (status == TRISLOT_PID_WORKING);
    }
    return status;
}

/* Fails to compile if TRISLOT_TUNE_SIZE is too small. */
typedef char tune_size_is_enough[sizeof(tune_state) + sizeof(tsl_load_plant) +
                                             sizeof(real) * TSL_LOAD_REALS(0, 0) <=
                                         TRISLOT_TUNE_SIZE(0, 0)
                                     ? 1
                                     : -1];
