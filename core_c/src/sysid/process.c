/* The estimate of a process model, by Levenberg-Marquardt steps in its figures.
 *
 * It starts from the best candidate, a filter with as many poles, and keeps its noise model, its
 * initial conditions and its kind of error. The predictor knows only B and A. So each path's
 * columns are mixed by the chain rule into one for each figure, which take the first places of B's
 * and A's.
 */
#include "../filter/polynomial.h"
#include "../linalg/ldl.h"
#include "discretise.h"
#include "estimate.h"
#include "fit.h"
#include "normal.h"
#include "result.h"

enum {
    MAX_PROCESS_STEPS = 60
};

#define SHORTEST_LAG REAL(0.05) /* samples */
#define LONGEST_LAG 20          /* records */
#define WIDEST_FACTOR 1000      /* of an interval for a lag that has an upper end */
#define FIGURE_DIFFERENCE REAL(0.01)

typedef struct {
    bool ended;
    real damping;
} tsl_process;
TSL_STAGE_STATE(tsl_process);

/* One for each input. */
typedef struct {
    real best[TSL_FIGURES], tried[TSL_FIGURES];
    real variance[TSL_FIGURES];
    real mixing[TSL_FIGURES][TSL_PROCESS_TERMS];
} tsl_lags;
typedef char tsl_lags_fits[sizeof(tsl_lags) == TSL_PROCESS_REALS * sizeof(real) ? 1 : -1];

static tsl_lags *lags_of(const tsl_workspace *w, uint32_t input)
{
    return (tsl_lags *)(w->figures + tsl_inputs(&w->settings)) + input;
}

static uint32_t figure_count(const tsl_workspace *w)
{
    return TSL_LOG_LAG + (uint32_t)w->settings.lags;
}

/* The figures' columns ------------------------------------------------------------------------ */

/* Of a path's terms, B's and then A's. */
TSL_OWN_FRAME static size_t term_column(const tsl_candidate *candidate, uint32_t input, uint32_t i)
{
    const uint32_t nb = candidate->structure.path[input].nb;
    return i < nb ? candidate->at[TSL_B + input] + i : candidate->at[TSL_A + input] + i - nb;
}

static size_t figure_column(const tsl_candidate *candidate, uint32_t input, uint32_t figure)
{
    return figure < TSL_LOG_LAG ? candidate->at[TSL_B + input] + figure
                                : candidate->at[TSL_A + input] + figure - TSL_LOG_LAG;
}

static uint32_t term_count(const tsl_workspace *w)
{
    return (uint32_t)w->settings.most[0].nb + w->settings.most[0].na;
}

static void mix_batch(const tsl_workspace *w)
{
    for (uint32_t input = 0; input < tsl_inputs(&w->settings); input++) {
        for (real *row = w->batch; row < w->batch + w->pass->rows; row++) {
            real terms[TSL_PROCESS_TERMS];
            for (uint32_t i = 0; i < term_count(w); i++) {
                real *term = row + term_column(w->trial, input, i) * TSL_BATCH;
                terms[i] = *term;
                *term = 0;
            }
            for (uint32_t j = 0; j < figure_count(w); j++) {
                row[figure_column(w->trial, input, j) * TSL_BATCH] =
                    tsl_dot(lags_of(w, input)->mixing[j], terms, term_count(w));
            }
        }
    }
}

/* It also brings the figures' intervals up to date. */
static void unmix_error(const tsl_workspace *w)
{
    for (uint32_t input = 0; input < tsl_inputs(&w->settings); input++) {
        tsl_lags *lags = lags_of(w, input);
        real terms[TSL_PROCESS_TERMS] = {0};
        for (uint32_t j = 0; j < figure_count(w); j++) {
            const real error = w->step[figure_column(w->best, input, j)];
            tsl_add_scaled(terms, error, lags->mixing[j], term_count(w));
            lags->variance[j] += error * error;
            const trislot_iir_interval about = tsl_interval_about(lags->best[j], lags->variance[j]);
            if (j == TSL_DEAD_TIME) {
                w->figures[input].dead_time = about;
            } else if (j >= TSL_LOG_LAG) {
                const real lag = tsl_exp(about.value);
                const real factor = tsl_exp(about.high - about.value);
                w->figures[input].lags[j - TSL_LOG_LAG] = (trislot_iir_interval){
                    lag, lag / factor, factor < WIDEST_FACTOR ? lag * factor : REAL_INFINITY};
            }
        }
        for (uint32_t i = 0; i < term_count(w); i++) {
            w->step[term_column(w->best, input, i)] = terms[i];
        }
    }
}

/* From a filter to figures and back ----------------------------------------------------------- */

static void confine_figures(const tsl_workspace *w, uint32_t input, real *figures)
{
    real *lag = figures + TSL_LOG_LAG;
    const real longest = tsl_log(tsl_min(LONGEST_LAG * w->ledger->samples, REAL(2e5)));
    for (uint32_t i = 0; i < w->settings.lags; i++) {
        lag[i] = tsl_clamp(lag[i], tsl_log(SHORTEST_LAG), longest);
    }
    if (w->settings.lags == 2 && lag[1] > lag[0]) {
        const real slower = lag[1];
        lag[1] = lag[0];
        lag[0] = slower;
    }
    figures[TSL_DEAD_TIME] =
        tsl_clamp(figures[TSL_DEAD_TIME], 0, (real)w->settings.most[input].delay);
}

static real log_lag_of(real distance)
{
    const real pole = tsl_clamp(1 - distance, REAL(0.05), 1);
    return -tsl_log(distance < REAL(1e-3) ? distance : -tsl_log(pole));
}

/* The figures with the filter's gain, poles and mean delay. Complex poles become two near lags. */
static void guess_figures(const tsl_workspace *w, uint32_t input, real *figures)
{
    const tsl_orders path = w->best->structure.path[input];
    const tsl_wide *a = tsl_values(w->best, TSL_A + input);
    const tsl_wide *b = tsl_values(w->best, TSL_B + input);
    /* Of the poles' distances from 1. */
    const real sum = 2 + a[0].high;
    const real product = tsl_sum_at_one(w->best, TSL_A + input, 1);
    const real larger = (sum + tsl_sqrt(sum * sum - 4 * product)) / 2;
    const real faster = tsl_max(larger, REAL(1.2) * tsl_sqrt(product));
    const real b_sum = tsl_sum_at_one(w->best, TSL_B + input, 0);
    const real centroid = path.nb > 1 ? tsl_clamp(b[1].high / b_sum, -8, 8) : 0;
    figures[TSL_GAIN] = b_sum / product;
    figures[TSL_DEAD_TIME] =
        (real)path.delay + centroid - (real)(1 + w->settings.lags + w->settings.integrator) / 2;
    figures[TSL_LOG_LAG] = log_lag_of(w->settings.lags == 1 ? product : product / faster);
    figures[TSL_LOG_LAG + 1] = log_lag_of(faster);
}

/* The figure's column in the lattice's terms, by a finite difference that keeps the delay. */
static void differentiate(const tsl_workspace *w, uint32_t input, uint32_t figure,
                          const tsl_wide *terms)
{
    tsl_lags *lags = lags_of(w, input);
    const tsl_orders path = w->trial->structure.path[input];
    const real whole = (real)(path.delay - 1);
    real figures[TSL_FIGURES];
    tsl_copy(figures, lags->tried, TSL_FIGURES);
    const bool down = figure == TSL_DEAD_TIME && figures[figure] - whole > REAL(0.5);
    const real difference = down ? -FIGURE_DIFFERENCE : FIGURE_DIFFERENCE;
    figures[figure] += figure == TSL_GAIN ? difference * figures[figure] : difference;
    tsl_wide change[TSL_PROCESS_TERMS];
    tsl_discretise(&w->settings, figures, whole, change);
    for (uint32_t i = 0; i < (uint32_t)path.nb + path.na; i++) {
        tsl_wide_add_multiple(change + i, terms + i, -1);
    }
    tsl_descent descent = tsl_descent_start(terms + path.nb - 1, path.na, w->scratch);
    for (uint32_t m = path.nb; m-- > 0;) {
        if (m < descent.order) {
            tsl_descent_step(&descent);
        }
        lags->mixing[figure][m] = tsl_descent_take(&descent, change, m) / difference;
        if (m < path.na) {
            lags->mixing[figure][path.nb + m] =
                -tsl_descent_take(&descent, change + path.nb, m) / difference;
        }
    }
}

/* Makes the trial `from` with the figures that are being tried. */
static void make_process(const tsl_workspace *w, const tsl_candidate *from)
{
    const tsl_settings *settings = &w->settings;
    tsl_candidate *trial = w->trial;
    tsl_structure structure = from->structure;
    for (uint32_t input = 0; input < tsl_inputs(settings); input++) {
        confine_figures(w, input, lags_of(w, input)->tried);
        structure.path[input] = settings->most[input];
        structure.path[input].delay =
            (uint16_t)((uint32_t)lags_of(w, input)->tried[TSL_DEAD_TIME] + 1);
    }
    tsl_candidate_inherit(settings, trial, from, &structure);
    trial->is_process = true;
    trial->rounding_hurts = false;
    trial->output_error = w->ledger->simulates;
    for (uint32_t input = 0; input < tsl_inputs(settings); input++) {
        const tsl_orders path = structure.path[input];
        tsl_wide terms[TSL_PROCESS_TERMS];
        tsl_discretise(settings, lags_of(w, input)->tried, (real)(path.delay - 1), terms);
        tsl_wide_copy(tsl_values(trial, TSL_B + input), terms, path.nb);
        tsl_wide_copy(tsl_values(trial, TSL_A + input), terms + path.nb, path.na);
        for (uint32_t figure = 0; figure < figure_count(w); figure++) {
            differentiate(w, input, figure, terms);
        }
    }
}

/* The steps ----------------------------------------------------------------------------------- */

static bool pass_figures(const tsl_workspace *w, const tsl_candidate *from)
{
    make_process(w, from);
    tsl_estimate_pass(w, TSL_NEWTON);
    return true;
}

/* Fits the offsets to the simulation, and rounds A. */
static bool finish_process(const tsl_workspace *w)
{
    for (uint32_t input = 0; input < tsl_inputs(&w->settings); input++) {
        tsl_copy(lags_of(w, input)->tried, lags_of(w, input)->best, TSL_FIGURES);
    }
    ((tsl_process *)w->state)->ended = true;
    make_process(w, w->best);
    w->trial->output_error = true;
    tsl_estimate_start(w, TSL_LOCAL, REAL_MAX);
    return true;
}

/* Solves for the damped step from the best candidate. Returns the share of the cost it promises. */
static real solve_figures(const tsl_workspace *w, real damping)
{
    const uint32_t columns = w->pass->columns;
    tsl_normal_factor(w, w->kept_gram, 0, 0);
    tsl_normal_factor(w, w->kept_gram, w->best->at[TSL_B], damping);
    tsl_normal_solve(w, columns);
    return tsl_ldl_explained(w->factor, columns, 0, columns) / w->kept_gram[tsl_diagonal(columns)];
}

static bool step_figures(const tsl_workspace *w)
{
    for (uint32_t input = 0; input < tsl_inputs(&w->settings); input++) {
        tsl_lags *lags = lags_of(w, input);
        for (uint32_t figure = 0; figure < figure_count(w); figure++) {
            real *step = w->step + figure_column(w->best, input, figure);
            const real change = figure == TSL_GAIN        ? *step * lags->best[figure]
                                : figure == TSL_DEAD_TIME ? *step
                                                          : tsl_clamp(*step, -1, 1);
            lags->tried[figure] = lags->best[figure] + change;
            *step = 0;
        }
    }
    tsl_candidate_copy(w->trial, w->best);
    tsl_step_trial(w);
    for (uint32_t tries = 0; tries < TSL_MAX_CONTRACTIONS && tsl_draw_in(w, tries); tries++) {
    }
    tsl_candidate_copy(w->kept, w->trial);
    return pass_figures(w, w->kept);
}

/* Keeps the trial if it is better, once its offsets and initial conditions are at their best. */
static void judge_figures(const tsl_workspace *w)
{
    tsl_process *process = w->state;
    const uint32_t columns = w->pass->columns;
    const bool finite = tsl_is_finite(tsl_normal_assess(w).cost);
    const real spared = tsl_ldl_explained(w->factor, columns, 0, w->trial->at[TSL_B]);
    w->trial->cost *= tsl_max(1 - spared / w->gram[tsl_diagonal(columns)], 64 * REAL_EPSILON);
    if (w->ledger->turn > 1 && !(finite && w->trial->cost < w->best->cost)) {
        process->damping = 8 * process->damping + REAL(1e-4);
        return;
    }
    process->damping /= 4;
    tsl_candidate_copy(w->best, w->trial);
    tsl_copy(w->kept_gram, w->gram, tsl_triangle(columns + 1));
    for (uint32_t input = 0; input < tsl_inputs(&w->settings); input++) {
        tsl_copy(lags_of(w, input)->best, lags_of(w, input)->tried, TSL_FIGURES);
    }
}

static bool decide_process(const tsl_workspace *w)
{
    tsl_process *process = w->state;
    if (process->ended) {
        tsl_candidate_copy(w->best, w->kept);
        return false;
    }
    if (w->ledger->turn == 0) {
        for (uint32_t input = 0; input < tsl_inputs(&w->settings); input++) {
            guess_figures(w, input, lags_of(w, input)->tried);
        }
        return pass_figures(w, w->best);
    }
    judge_figures(w);
    const real tolerance = tsl_max(REAL(0.01) / w->ledger->samples, 16 * REAL_EPSILON);
    const bool goes_on = solve_figures(w, process->damping) > tolerance &&
                         w->ledger->turn < MAX_PROCESS_STEPS && !tsl_budget_is_spent(w);
    return goes_on ? step_figures(w) : finish_process(w);
}

/* The ways in that link all this -------------------------------------------------------------- */

const tsl_process_parts tsl_for_lags = {decide_process, mix_batch, unmix_error};

trislot_iir_status trislot_iir_step_process(void *block, const trislot_iir_record *record,
                                            uint32_t samples)
{
    return tsl_identify_step(block, record, samples, &tsl_for_lags);
}

trislot_iir_status trislot_iir_identify_process(void *block, size_t size,
                                                const trislot_iir_options *options,
                                                const trislot_iir_record *record,
                                                trislot_iir_model *model)
{
    return tsl_identify(block, size, options, record, model, &tsl_for_lags);
}
