/* What an operator sees of a run: the box, the generator, the elite and the trial.
 *
 * The block holds the gate, the elite x_e, the trial x_t and then the method's state.
 *
 * Every operator is a state machine of one shape:
 *     start(state, run, ...)        writes the first trial;
 *     step(state, run, ..., value)  takes the trial's value, and writes the next trial;
 *     is_valid(state, run)          says whether a loaded state is safe to step.
 * Once the operator has finished, its step returns false in place of a trial. A method has the
 * same step, but needs no start and never finishes: the gate stops calling it.
 *
 * A state is stored in checkpoints byte for byte. So it holds reals and uintN_t up to 32 bits:
 * no pointer, size_t, enum or bool. Its reals may be anything after a load, NaN included, and
 * must then cause no stray access, endless loop or out-of-range conversion to an integer.
 */
#ifndef TSL_SEARCH_H
#define TSL_SEARCH_H

#include "random.h"

/* Pins the size of a stored struct that has so many reals and other bytes, padding included.
 *
 * Under a cap, capacities are what the fixed parts leave, and the block may be full to the byte.
 * A struct that grew would shrink a population that users have stored. docs/checkpoints.md says
 * where new state goes. */
#define TSL_STORED_SIZE(type, reals, bytes)                                                        \
    typedef char type##_keeps_its_size[sizeof(type) == (reals) * sizeof(real) + (bytes) ? 1 : -1]

/* An evaluated point, in n + 1 reals. Its value is finite or +inf, which stands for NaN too. */
typedef struct {
    real value;
    real x[];
} tsl_point;

typedef struct {
    tsl_random random;
    uint32_t evaluations;
    uint8_t status;   /* a trislot_status */
    uint8_t asked;    /* a point has been handed out, and awaits its value */
    uint8_t improved; /* the value just told beat the elite's, and the trial is now the elite */
    uint8_t flags;
} tsl_gate;
TSL_STORED_SIZE(tsl_gate, 0, 16);

enum {
    TSL_METHOD_STARTED = 1,
    TSL_ELITE_IS_NAN = 2,
    TSL_ASKS_FOR_ELITE = 4,
    /* A method that averages noise out by itself sets this with a trial that needs one reading
     * only, and that is no candidate for the elite. */
    TSL_ONE_READING = 8,
    /* A method that sees through noise sets this. The gate then leaves the elite to it, but for a
     * value that reaches the target, and calls its step with the run's last value too. */
    TSL_METHOD_PICKS_ELITE = 16,
    TSL_HAS_CONVERGED = 32,
    /* While it is read again, when its value is the objective's and not a rank. */
    TSL_ELITE_IS_INFEASIBLE = 64,
    /* A search on models of the constraints has come to rest within `tol` of the elite. */
    TSL_ELITE_IS_STATIONARY = 128
};

static inline tsl_gate *tsl_gate_of(const trislot_run *run)
{
    return run->block;
}

static inline tsl_random *tsl_generator(const trislot_run *run)
{
    return &tsl_gate_of(run)->random;
}

static inline bool tsl_improved(const trislot_run *run)
{
    return tsl_gate_of(run)->improved;
}

/* The best point so far. The gate updates it before a method sees the value. */
static inline tsl_point *tsl_elite(const trislot_run *run)
{
    return (tsl_point *)(void *)(tsl_gate_of(run) + 1);
}

/* The point to evaluate next. When its value comes, it is as it was evaluated: inside the box. */
static inline real *tsl_trial(const trislot_run *run)
{
    return tsl_elite(run)->x + run->n;
}

/* What trislot_ask gives. */
static inline const real *tsl_pending(const trislot_run *run)
{
    return tsl_gate_of(run)->flags & TSL_ASKS_FOR_ELITE ? tsl_elite(run)->x : tsl_trial(run);
}

static inline void *tsl_state(const trislot_run *run)
{
    return tsl_trial(run) + run->n;
}

/* The bytes before the method's state. */
static inline size_t tsl_gate_size(uint32_t n)
{
    return sizeof(tsl_gate) + (2 * (size_t)n + 1) * sizeof(real);
}

static inline uint32_t tsl_budget(const trislot_run *run)
{
    return run->max_evals ? run->max_evals : 5000 * run->n;
}

/* Makes `point` the trial with its value. */
void tsl_record(const trislot_run *run, tsl_point *point, real value);

/* The box ------------------------------------------------------------------------------------- */

/* Zero for a fixed variable: never divide by it unchecked. */
static inline real tsl_width(const trislot_run *run, uint32_t i)
{
    return run->upper[i] - run->lower[i];
}

/* A length as a share of variable i's width, or zero if that is fixed. */
static inline real tsl_as_share(const trislot_run *run, uint32_t i, real length)
{
    const real width = tsl_width(run, i);
    return tsl_bits(tsl_abs(width)) ? length / width : 0;
}

static inline bool tsl_is_integer(const trislot_run *run, uint32_t i)
{
    return run->integrality && run->integrality[i];
}

/* The allowed value of variable i that is nearest to x. NaN gives the lower bound. */
real tsl_nearest(const trislot_run *run, uint32_t i, real x);

/* Moves each variable to its nearest allowed value. The gate does so to every trial. */
void tsl_confine(const trislot_run *run, real *x);

/* The first variable whose value is not allowed, or n. */
uint32_t tsl_first_outside(const trislot_run *run, const real *x);

static inline bool tsl_is_inside(const trislot_run *run, const real *x)
{
    return tsl_first_outside(run, x) == run->n;
}

/* x moved by `share` of variable i's width, at most 1 in size. Past a bound it comes back in from
 * the other one. An integer variable moves by at least 1. */
real tsl_shifted(const trislot_run *run, uint32_t i, real x, real share);

/* A value of variable i, uniform between its bounds. */
static inline real tsl_drawn(const trislot_run *run, uint32_t i)
{
    return tsl_random_between(tsl_generator(run), run->lower[i], run->upper[i]);
}

/* A point uniform in the box. */
static inline void tsl_scatter(const trislot_run *run, real *x)
{
    for (uint32_t i = 0; i < run->n; i++) {
        x[i] = tsl_drawn(run, i);
    }
}

#endif
