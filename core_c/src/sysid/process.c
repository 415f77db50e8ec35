#include "process.h"

#include "../filter/polynomial.h"
#include "../linalg/ldl.h"
#include "discretise.h"
#include "estimate.h"
#include "lags.h"
#include "normal.h"

enum {
    MAX_PROCESS_STEPS = 60
};

#define SHORTEST_LAG REAL(0.05) /* samples */
#define LONGEST_LAG 20          /* records */
#define FIGURE_DIFFERENCE REAL(0.01)

/* From a filter to figures and back ----------------------------------------------------------- */

static void confine_figures(const tsl_workspace *w, uint32_t input, real *figures)
{
    real *lag = figures + TSL_LOG_LAG;
    const real longest = tsl_log(tsl_min(LONGEST_LAG * w->ledger->samples, REAL(2e5)));
    for (uint32_t i = 0; i < w->settings->lags; i++) {
        lag[i] = tsl_clamp(lag[i], tsl_log(SHORTEST_LAG), longest);
    }
    if (w->settings->lags == 2 && lag[1] > lag[0]) {
        const real slower = lag[1];
        lag[1] = lag[0];
        lag[0] = slower;
    }
    figures[TSL_DEAD_TIME] =
        tsl_clamp(figures[TSL_DEAD_TIME], 0, (real)w->settings->most[input].delay);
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
    const tsl_wide one_pole = tsl_wide_add(tsl_widen(1), a[0]);
    /* Of the poles' distances from 1. */
    const real product = path.na > 1 ? tsl_wide_add(one_pole, a[1]).high : one_pole.high;
    const real sum = 1 + one_pole.high;
    const real larger = (sum + tsl_sqrt(sum * sum - 4 * product)) / 2;
    const real faster = tsl_max(larger, REAL(1.2) * tsl_sqrt(product));
    const real b_sum = path.nb > 1 ? b[0].high + b[1].high : b[0].high;
    const real centroid = path.nb > 1 ? tsl_clamp(b[1].high / b_sum, -8, 8) : 0;
    figures[TSL_GAIN] = b_sum / product;
    figures[TSL_DEAD_TIME] =
        (real)path.delay + centroid - (real)(1 + w->settings->lags + w->settings->integrator) / 2;
    figures[TSL_LOG_LAG] = log_lag_of(w->settings->lags == 1 ? product : product / faster);
    figures[TSL_LOG_LAG + 1] = log_lag_of(faster);
}

/* The figure's column in the lattice's terms, by a finite difference that keeps the delay. */
static void differentiate(const tsl_workspace *w, uint32_t input, uint32_t figure,
                          const tsl_wide *terms)
{
    tsl_lags *lags = w->lags + input;
    const tsl_orders path = w->trial->structure.path[input];
    const real whole = (real)(path.delay - 1);
    real figures[TSL_FIGURES];
    tsl_copy(figures, lags->tried, TSL_FIGURES);
    const bool down = figure == TSL_DEAD_TIME && figures[figure] - whole > REAL(0.5);
    const real difference = down ? -FIGURE_DIFFERENCE : FIGURE_DIFFERENCE;
    figures[figure] += figure == TSL_GAIN ? difference * figures[figure] : difference;
    tsl_wide change[TSL_PROCESS_TERMS];
    tsl_discretise(w->settings, figures, whole, change);
    for (uint32_t i = 0; i < (uint32_t)path.nb + path.na; i++) {
        change[i] = tsl_wide_add(change[i], tsl_wide_negate(terms[i]));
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

/* Makes the trial `from` with the figures that are being tried, and posts one job on it. */
static bool post_figures(const tsl_workspace *w, const tsl_candidate *from, tsl_job job)
{
    const tsl_settings *settings = w->settings;
    tsl_candidate *trial = w->trial;
    tsl_structure structure = from->structure;
    for (uint32_t input = 0; input < tsl_inputs(settings); input++) {
        confine_figures(w, input, w->lags[input].tried);
        structure.path[input] = settings->most[input];
        structure.path[input].delay = (uint16_t)((uint32_t)w->lags[input].tried[TSL_DEAD_TIME] + 1);
    }
    tsl_candidate_inherit(settings, trial, from, &structure);
    trial->is_process = true;
    trial->rounding_hurts = false;
    trial->output_error = job.phase == TSL_LOCAL || w->ledger->simulates;
    for (uint32_t input = 0; input < tsl_inputs(settings); input++) {
        const tsl_orders path = structure.path[input];
        tsl_wide terms[TSL_PROCESS_TERMS];
        tsl_discretise(settings, w->lags[input].tried, (real)(path.delay - 1), terms);
        tsl_wide_copy(tsl_values(trial, TSL_B + input), terms, path.nb);
        tsl_wide_copy(tsl_values(trial, TSL_A + input), terms + path.nb, path.na);
        for (uint32_t figure = 0; figure < tsl_figure_count(settings); figure++) {
            differentiate(w, input, figure, terms);
        }
    }
    w->estimate->job = job;
    return true;
}

/* The steps ----------------------------------------------------------------------------------- */

static bool post_pass(const tsl_workspace *w, const tsl_candidate *from)
{
    return post_figures(w, from, (tsl_job){.phase = TSL_ONE_PASS});
}

/* Fits the offsets to the simulation, and rounds A. */
static bool post_last_job(const tsl_workspace *w)
{
    for (uint32_t input = 0; input < tsl_inputs(w->settings); input++) {
        tsl_copy(w->lags[input].tried, w->lags[input].best, TSL_FIGURES);
    }
    w->process->ended = true;
    return post_figures(w, w->best, (tsl_job){.phase = TSL_LOCAL, .threshold = REAL_MAX});
}

/* Solves for the damped step from the best candidate. Returns the share of the cost it promises. */
static real solve_figures(const tsl_workspace *w)
{
    const uint32_t columns = w->predictor->columns;
    tsl_copy(w->factor, w->kept_gram, tsl_triangle(columns + 1));
    for (uint32_t i = w->best->at[TSL_B]; i < columns; i++) {
        w->factor[tsl_diagonal(i)] *= 1 + w->process->damping;
    }
    tsl_ldl_factor(w->factor, 0, columns + 1, tsl_gram_error(w->normal->count), w->step);
    tsl_normal_solve(w, columns);
    return tsl_ldl_explained(w->factor, columns, 0, columns) / w->kept_gram[tsl_diagonal(columns)];
}

static bool post_step(const tsl_workspace *w)
{
    for (uint32_t input = 0; input < tsl_inputs(w->settings); input++) {
        tsl_lags *lags = w->lags + input;
        for (uint32_t figure = 0; figure < tsl_figure_count(w->settings); figure++) {
            real *step = w->step + tsl_figure_column(w->best, input, figure);
            const real change = figure == TSL_GAIN        ? *step * lags->best[figure]
                                : figure == TSL_DEAD_TIME ? *step
                                                          : tsl_clamp(*step, -1, 1);
            lags->tried[figure] = lags->best[figure] + change;
            *step = 0;
        }
    }
    tsl_candidate_copy(w->trial, w->best);
    tsl_step_trial(w);
    for (uint32_t tries = 0; tries < TSL_MAX_CONTRACTIONS && tsl_draw_in_noise(w, tries); tries++) {
    }
    tsl_candidate_copy(w->kept, w->trial);
    return post_pass(w, w->kept);
}

/* Keeps the trial if it is better, once its offsets and initial conditions are at their best. */
static void judge_figures(const tsl_workspace *w)
{
    tsl_process *process = w->process;
    const uint32_t columns = w->predictor->columns;
    const bool finite = tsl_is_finite(tsl_normal_assess(w).cost);
    const real spared = tsl_ldl_explained(w->factor, columns, 0, w->trial->at[TSL_B]);
    w->trial->cost *= tsl_max(1 - spared / w->gram[tsl_diagonal(columns)], 64 * REAL_EPSILON);
    if (process->steps > 1 && !(finite && w->trial->cost < w->best->cost)) {
        process->damping = 8 * process->damping + REAL(1e-4);
        return;
    }
    process->damping /= 4;
    tsl_candidate_copy(w->best, w->trial);
    tsl_copy(w->kept_gram, w->gram, tsl_triangle(columns + 1));
    for (uint32_t input = 0; input < tsl_inputs(w->settings); input++) {
        tsl_copy(w->lags[input].best, w->lags[input].tried, TSL_FIGURES);
    }
}

bool tsl_process_continue(const tsl_workspace *w)
{
    tsl_process *process = w->process;
    if (process->ended) {
        tsl_candidate_copy(w->best, w->kept);
        return false;
    }
    if (process->steps == 0) {
        process->steps = 1;
        for (uint32_t input = 0; input < tsl_inputs(w->settings); input++) {
            guess_figures(w, input, w->lags[input].tried);
        }
        return post_pass(w, w->best);
    }
    judge_figures(w);
    const real tolerance = tsl_max(REAL(0.01) / w->ledger->samples, 16 * REAL_EPSILON);
    const bool goes_on = solve_figures(w) > tolerance && process->steps++ < MAX_PROCESS_STEPS &&
                         !tsl_budget_is_spent(w);
    return goes_on ? post_step(w) : post_last_job(w);
}
