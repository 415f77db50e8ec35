#include "moves.h"

#include "../filter/polynomial.h"
#include "criterion.h"

enum {
    SAMPLES_PER_UNKNOWN = 3, /* at least */
    BAIRSTOW_STEPS = 12,
    LONGEST_STRIDE = 8, /* a shift of the delay doubles at most so many times */
    REST_TOLERANCE = 5  /* typical errors, from the first output to a level that is not fitted */
};

/* A new root of D and of C: a small random walk under white noise, the commonest disturbance. */
#define DRIFT_POLE REAL(0.98)
#define DRIFT_ZERO REAL(0.8)
#define MOST_RINGING REAL(0.99) /* the squared radius of a new pair of poles */

/* Trials -------------------------------------------------------------------------------------- */

bool tsl_make_trial(const tsl_workspace *w, const tsl_structure *structure)
{
    uint32_t delay = 0;
    for (uint32_t input = 0; input < tsl_inputs(&w->settings); input++) {
        delay = tsl_greater(delay, structure->path[input].delay);
    }
    return tsl_candidate_inherit(&w->settings, w->trial, w->best, structure) &&
           delay + SAMPLES_PER_UNKNOWN * tsl_unknowns(w->trial) <= w->ledger->window;
}

bool tsl_reshape(const tsl_workspace *w, tsl_structure *structure, int32_t nb, int32_t na,
                 int32_t delay)
{
    const uint32_t input = tsl_turn(w);
    const tsl_orders most = w->settings.most[input];
    tsl_orders *path = structure->path + input;
    uint32_t choose = tsl_choices(&w->settings, input);
    /* With na given, fewer poles will do only if float32 cannot hold that many. */
    if (na == -1 && w->best->rounding_hurts && path->na > 1 && w->settings.lags == 0) {
        choose |= TSL_CHOOSE_NA;
    }
    /* Where the poles change, the taps follow only as far as they can. */
    const int32_t taps = path->nb + nb;
    if (na != 0 && (!(choose & TSL_CHOOSE_NB) || taps < 1 || taps > most.nb)) {
        nb = !(choose & TSL_CHOOSE_NB) ? 0 : taps < 1 ? 1 - path->nb : most.nb - path->nb;
    }
    const uint32_t needs = (nb != 0 ? TSL_CHOOSE_NB : 0U) | (na != 0 ? TSL_CHOOSE_NA : 0U) |
                           (delay != 0 ? TSL_CHOOSE_DELAY : 0U);
    const int32_t least_delay = delay != 0 ? w->u[input].least_delay : 0;
    nb += path->nb;
    na += path->na;
    delay += path->delay;
    *path = (tsl_orders){(uint16_t)delay, (uint8_t)nb, (uint8_t)na};
    return (needs & ~choose) == 0 && nb >= 1 && nb <= most.nb && na >= structure->armax &&
           na <= most.na && delay >= least_delay && delay <= most.delay &&
           tsl_make_trial(w, structure);
}

void tsl_forget_poles(const tsl_workspace *w)
{
    tsl_candidate *trial = w->trial;
    for (uint32_t input = 0; input < tsl_inputs(&w->settings); input++) {
        tsl_candidate_clear(trial, TSL_A + input);
        /* The plain lag says little about a plant of a high order, or one that does not settle. */
        if (TSL_CHOOSES && trial->structure.path[input].na - 1U < 2 && !trial->structure.armax &&
            !tsl_integrates(&w->settings)) {
            tsl_values(trial, TSL_A + input)->high = -w->u[input].lag_pole;
        }
    }
}

/* The noise model may stand in for missing modes, and so hide them. Under feedback, though, an
 * estimate with none would be biased. */
static void forget_noise(const tsl_workspace *w)
{
    if (TSL_CHOOSES && !w->ledger->feedback) {
        tsl_candidate_clear(w->trial, TSL_D);
        tsl_candidate_clear(w->trial, TSL_C);
    }
}

/* Returns the best candidate's A, C or D from term 0, cut down to at most `order` stages of its
 * lattice. What is left has the modes that ring longest. */
static const tsl_wide *strongest_modes(const tsl_workspace *w, uint32_t group, uint32_t order)
{
    w->scratch[1] = w->scratch[2] = tsl_widen(0);
    tsl_descent descent =
        tsl_descent_start(tsl_monic(w->best, group), tsl_count(w->best, group), w->scratch);
    while (descent.order > order) {
        tsl_descent_step(&descent);
    }
    return w->scratch;
}

/* Bairstow's method takes the lattice's strongest pair to a factor of the polynomial. */
tsl_mode tsl_slowest_mode(const tsl_workspace *w, uint32_t group)
{
    const tsl_wide *pair = strongest_modes(w, group, 2);
    const tsl_wide *a = tsl_monic(w->best, group);
    const uint32_t order = tsl_count(w->best, group);
    real first = pair[1].high;
    real second = pair[2].high;
    for (uint32_t step = 0; step < BAIRSTOW_STEPS && order > 2; step++) {
        /* The last terms of the polynomial divided by the pair, and divided again; newest first. */
        real once[2] = {1, 0};
        real twice[3] = {1, 0, 0};
        for (uint32_t i = 1;; i++) {
            const real term = a[i].high - first * once[0] - second * once[1];
            once[1] = once[0];
            once[0] = term;
            if (i == order) {
                break;
            }
            twice[2] = twice[1];
            twice[1] = twice[0];
            twice[0] = term - first * twice[1] - second * twice[2];
        }
        const real determinant = twice[1] * twice[1] - twice[0] * twice[2];
        first += (once[1] * twice[1] - once[0] * twice[2]) / determinant;
        second += (once[0] * twice[1] - once[1] * twice[0]) / determinant;
    }
    const real discriminant = first * first - 4 * second;
    if (discriminant < 0) {
        return (tsl_mode){2, first, second, tsl_sqrt(second)};
    }
    const real radius = (tsl_sqrt(discriminant) + tsl_abs(first)) / 2;
    return (tsl_mode){1, tsl_with_sign_of(first, radius), 0, radius};
}

bool tsl_make_trial_without(const tsl_workspace *w, tsl_structure *structure, const tsl_mode *mode)
{
    const int32_t order = (int32_t)mode->order;
    if (!tsl_reshape(w, structure, -order, -order, 0)) {
        return false;
    }
    /* Long division, which drops the remainder. */
    const uint32_t group = TSL_A + tsl_turn(w);
    for (uint32_t i = 1; i <= tsl_count(w->trial, group); i++) {
        tsl_add_earlier_terms(tsl_monic(w->trial, group), i, -mode->first, -mode->second);
    }
    return true;
}

/* Leaves one of the trial's polynomials at most `order` of the best candidate's roots. */
static void keep_modes(const tsl_workspace *w, uint32_t group, uint32_t order)
{
    tsl_candidate_clear(w->trial, group);
    tsl_wide_copy(tsl_values(w->trial, group), strongest_modes(w, group, order) + 1,
                  tsl_lesser(order, tsl_count(w->best, group)));
}

bool tsl_refine(const tsl_workspace *w, uint32_t how)
{
    /* The cost at which the trial would win, to first order. */
    const tsl_searcher *search = w->state;
    w->trial->cost = w->best->cost;
    const real ratio = tsl_exp(search->criterion - tsl_criterion(w, w->trial));
    tsl_estimate_start(w, how | (tsl_chooses_plant(&w->settings) ? TSL_ROUGH : 0U),
                       w->best->cost * ratio);
    return true;
}

bool tsl_find_poles(const tsl_workspace *w, uint32_t how)
{
    for (uint32_t input = 0; input < tsl_inputs(&w->settings); input++) {
        if (how & (uint32_t)TSL_PASS_STEIGLITZ << input) {
            tsl_candidate_clear(w->trial, TSL_B + input);
            tsl_candidate_clear(w->trial, TSL_T + input);
        }
    }
    w->trial->scale = tsl_max(w->y->deviation, REAL_EPSILON);
    /* The other losses' costs say little until that scale has come down. */
    return tsl_refine(w, how | TSL_STEIGLITZ |
                             (w->ledger->loss == TRISLOT_IIR_MSE ? 0U : TSL_PATIENT));
}

/* Seeds and starts ---------------------------------------------------------------------------- */

void tsl_seed_orders(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    const tsl_settings *settings = &w->settings;
    for (uint32_t input = 0; input < tsl_inputs(settings); input++) {
        const uint32_t choose = tsl_choices(settings, input);
        const tsl_signal *u = w->u + input;
        tsl_orders path = settings->most[input];
        if (choose & TSL_CHOOSE_NB) {
            path.nb = (uint8_t)tsl_lesser((uint32_t)move->nb, path.nb);
        } else if (TSL_EXTRAS && settings->lags > 0) {
            /* A process model starts from a filter with no zero that could cancel a lag. */
            path.nb = (uint8_t)(3 - settings->lags);
        }
        if (choose & TSL_CHOOSE_NA) {
            const bool one_fewer = move->na == 2 && tsl_integrates(settings);
            path.na = (uint8_t)tsl_lesser((uint32_t)move->na - one_fewer, path.na);
        }
        if (choose & TSL_CHOOSE_DELAY) {
            const uint32_t delay = move->delay == TSL_SAME_DELAY      ? structure->path[input].delay
                                   : move->delay == TSL_EARLY_ONSET   ? u->early_onset
                                   : move->delay > 0 && move->na == 1 ? u->onset
                                                                      : structure->armax;
            path.delay = (uint16_t)tsl_greater(delay, u->least_delay);
        }
        structure->path[input] = path;
    }
}

/* Makes the trial in a structure that has another start. False if that is not on offer. */
static bool make_trial_from(const tsl_workspace *w, tsl_structure *structure, uint32_t initial)
{
    structure->initial = (uint8_t)initial;
    if (!(w->ledger->starts & 1U << initial) || structure->armax || !tsl_make_trial(w, structure)) {
        return false;
    }
    const tsl_signal *y = w->y;
    const uint32_t levels = tsl_count(w->trial, TSL_LEVEL);
    for (uint32_t i = 0; i < levels; i++) {
        w->trial->theta[i] = tsl_widen((tsl_raw(w, y, tsl_begin_of(w, i)) - y->centre) * y->scale);
    }
    /* A noise model that drifts soon forgets a wrong level, so it is checked here. */
    const real gap = tsl_abs(tsl_raw(w, y, 0) - tsl_output_origin(w, structure)) * y->scale;
    return levels > 0 || initial == TSL_ESTIMATED || gap < REST_TOLERANCE * w->best->scale ||
           (structure->path[0].delay == 0 && !structure->noise_starts);
}

bool tsl_try_start(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    const uint32_t initial = (uint8_t)move->delay;
    return structure->initial != initial && make_trial_from(w, structure, initial) &&
           tsl_refine(w, TSL_NEWTON);
}

bool tsl_try_seed(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    tsl_seed_orders(w, move, structure);
    if (!(move->delay > 0 ? make_trial_from(w, structure, (uint32_t)move->delay)
                          : tsl_make_trial(w, structure))) {
        return false;
    }
    tsl_forget_poles(w);
    if (move->na > 2) {
        forget_noise(w);
    }
    /* A plain lag, and the second order as the best candidate starts, soon show their worth. */
    const bool patient =
        move->na + (move->delay > 0) > 2 || structure->armax || w->best->output_error;
    return tsl_find_poles(w, TSL_ALL_INPUTS | (patient ? TSL_PATIENT : 0U));
}

/* The plant ----------------------------------------------------------------------------------- */

bool tsl_try_taps(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    const tsl_searcher *search = w->state;
    const bool shifts = move->nb == 0;
    const int32_t stride = shifts ? 1 << tsl_lesser(search->streak, LONGEST_STRIDE) : 1;
    if (!tsl_reshape(w, structure, move->nb, 0, move->delay * stride)) {
        return false;
    }
    tsl_candidate_move_taps(w->trial, w->best, tsl_turn(w), shifts ? 0 : move->delay);
    return tsl_refine(w, TSL_NEWTON);
}

bool tsl_try_one_tap(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    (void)move;
    const tsl_wide *b = tsl_values(w->best, TSL_B + tsl_turn(w));
    const int32_t nb = (int32_t)structure->path[tsl_turn(w)].nb;
    real sum = 0;
    real moment = 0;
    for (int32_t i = nb; i-- > 0;) {
        moment += sum;
        sum += b[i].high;
    }
    const int32_t shift =
        (int32_t)tsl_round(tsl_clamp(moment / sum, -TRISLOT_IIR_MAX_DELAY, TRISLOT_IIR_MAX_DELAY));
    if (nb == 1 || !tsl_reshape(w, structure, 1 - nb, 0, shift)) {
        return false;
    }
    tsl_candidate_move_taps(w->trial, w->best, tsl_turn(w), 0);
    return tsl_refine(w, TSL_NEWTON);
}

bool tsl_try_lag_for_delay(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    tsl_searcher *search = w->state;
    const uint32_t input = tsl_turn(w);
    const tsl_signal *u = w->u + input;
    /* After a new lag the delay and the taps are settled first, or more lags would stand in. */
    if (search->streak > 0) {
        search->local = search->idle = 0;
        return false;
    }
    const uint32_t delay =
        tsl_choices(&w->settings, input) & TSL_CHOOSE_DELAY ? structure->path[input].delay : 0;
    const uint32_t lag =
        tsl_hidden_lag(u, delay - tsl_lesser(delay, u->least_delay)) >> move->delay;
    if ((lag == 0 && move->delay > 0) || !tsl_reshape(w, structure, 0, 1, -(int32_t)lag)) {
        return false;
    }
    tsl_candidate_add_lag(w->trial, input, lag);
    return tsl_refine(w, TSL_NEWTON);
}

/* A mode that the best candidate misses has gone into its noise model, or rings in its errors. */
static void add_missing_mode(const tsl_workspace *w, uint32_t group)
{
    const tsl_candidate *best = w->best;
    const real *r = best->correlation;
    /* Yule and Walker's equations. */
    real second = tsl_clamp((r[0] * r[0] - r[1]) / (1 - r[0] * r[0]), -MOST_RINGING, MOST_RINGING);
    real first = -r[0] * (1 + second);
    if (TSL_CHOOSES && best->structure.nd >= 2) {
        const tsl_wide *pair = strongest_modes(w, TSL_D, 2);
        first = pair[1].high;
        second = pair[2].high;
    }
    tsl_candidate_add_mode(w->trial, group, first, second);
}

bool tsl_try_poles(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    const uint32_t input = tsl_turn(w);
    const bool replaces = move->na == 0;
    if (w->ledger->hold_poles ||
        (replaces &&
         (structure->path[input].na < 2 || tsl_choices(&w->settings, input) & TSL_CHOOSE_NA)) ||
        (move->na > 0 && tsl_is_exact(w->best)) ||
        !tsl_reshape(w, structure, move->nb, move->na, 0)) {
        return false;
    }
    keep_modes(w, TSL_A + input, structure->path[input].na - (move->na >= 0 ? 2U : 0U));
    if (move->na >= 0) {
        add_missing_mode(w, TSL_A + input);
    }
    if (replaces) {
        forget_noise(w);
    }
    return tsl_find_poles(w, (uint32_t)TSL_PASS_STEIGLITZ << input | (replaces ? TSL_PATIENT : 0U));
}

bool tsl_try_without_slowest(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    (void)move;
    const uint32_t input = tsl_turn(w);
    const tsl_mode mode = tsl_slowest_mode(w, TSL_A + input);
    return structure->path[input].na > mode.order && tsl_make_trial_without(w, structure, &mode) &&
           tsl_find_poles(w, (uint32_t)TSL_PASS_STEIGLITZ << input);
}

/* The noise model ----------------------------------------------------------------------------- */

/* It grows only while the errors are not white, and by one step in a turn: a large noise model
 * would hide what the plant still lacks. */
bool tsl_try_noise(const tsl_workspace *w, const tsl_move *move, tsl_structure *structure)
{
    const tsl_settings *settings = &w->settings;
    const tsl_searcher *search = w->state;
    const uint32_t before = (uint32_t)structure->nc + structure->nd;
    structure->nc = (uint8_t)(structure->nc + (structure->nc + move->nb < 0 ? 0 : move->nb));
    structure->nd = (uint8_t)(structure->nd + (structure->nd + move->na < 0 ? 0 : move->na));
    structure->noise_starts &= structure->nc > 0;
    if (!tsl_chooses_noise(settings) || structure->nc > (structure->armax ? 0 : settings->nc) ||
        structure->nd > settings->nd || (uint32_t)structure->nc + structure->nd == before ||
        (move->na > 0 && (search->streak > 0 || tsl_errors_are_white(w, w->best))) ||
        !tsl_make_trial(w, structure)) {
        return false;
    }
    keep_modes(w, TSL_C, structure->nc);
    keep_modes(w, TSL_D, structure->nd);
    if (move->nb > 0) {
        tsl_candidate_add_mode(w->trial, TSL_C, -DRIFT_ZERO, 0);
        tsl_candidate_add_mode(w->trial, TSL_D, -DRIFT_POLE, 0);
    }
    return tsl_refine(w, TSL_NEWTON);
}
