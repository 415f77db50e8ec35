/* What the parts of the run share. A value passes through them in this order:
 *
 *     trislot_tell  ->  each layer's tell  ->  noise, or the plain choice of the elite
 *                   ->  each layer's step  ->  the method
 *
 * The block holds their states: the gate's, the method's, the noise's, and the layers' by id.
 */
#ifndef TSL_RUN_H
#define TSL_RUN_H

#include "../method.h"
#include "../operators/model_search.h"

/* Checkpoints store these ids: add at the end. */
enum {
    TSL_PART_GATE,
    TSL_PART_METHOD,
    TSL_PART_NOISE,
    TSL_PART_CONSTRAINTS,
    TSL_PART_MAX_STEP,
    TSL_PART_TOL,
    TSL_PART_KEEP_FEASIBLE,
    TSL_PARTS,
    TSL_FIRST_LAYER = TSL_PART_CONSTRAINTS,
    TSL_BEFORE_LAYERS = TSL_FIRST_LAYER - 1
};

struct trislot_noise {
    uint32_t size;
    /* Takes each value, counted and with NaN as +inf, and does the rest of trislot_tell's work. */
    void (*tell)(const trislot_run *run, real value);
    /* The final readings, which a method does not see. */
    uint32_t (*quota)(const trislot_run *run);
    /* Turns to the final readings if they and `lead` more evaluations would spend the budget. */
    void (*conclude)(const trislot_run *run, uint32_t lead);
    uint32_t state_version; /* these two as a method's */
    tsl_migrate *migrate;
};

/* How the gate reaches layers.c, which a program that names no layer does not link. */
typedef struct {
    trislot_error (*check)(const trislot_run *run, uint32_t *index);
    size_t (*size)(const trislot_run *run);
    void (*tell)(const trislot_run *run, uint32_t id, real value);
    void (*step)(const trislot_run *run, uint32_t id, real value);
} tsl_layer_stack;

extern const tsl_layer_stack tsl_layers;

struct trislot_layer_kind {
    const tsl_layer_stack *stack; /* always &tsl_layers */
    uint32_t id;
    bool is_per_variable; /* It has n settings, not one. */
    /* Layers of lower ids have passed theirs. `index` gets the variable at fault. */
    trislot_error (*check)(const trislot_run *run, const real *settings, uint32_t *index);
    /* The bytes of its state, a multiple of a real's. It starts zeroed. */
    size_t (*size)(const trislot_run *run);
    /* Each is optional. They hand a value on by tsl_tell_inward and tsl_step_inward. */
    void (*tell)(const trislot_run *run, real value);
    void (*step)(const trislot_run *run, real value);
    uint32_t state_version;                   /* these three as a method's */
    bool (*is_valid)(const trislot_run *run); /* NULL if every state is safe */
    tsl_migrate *migrate;
    /* What it gives a model search. That of keep_feasible replaces that of the constraints. */
    const tsl_constrained_search *search;
};

/* Set-up -------------------------------------------------------------------------------------- */

/* trislot_check, and then the block. */
trislot_error tsl_check_with_block(const trislot_run *run);

/* Zeroes the block, which makes the run idle. */
void tsl_clear(const trislot_run *run);

static inline size_t tsl_method_size(const trislot_run *run)
{
    return (run->method->size(run) + sizeof(real) - 1) / sizeof(real) * sizeof(real);
}

/* The block less the method's state. */
static inline size_t tsl_size_around_method(const trislot_run *run)
{
    return tsl_gate_size(run->n) + (run->noise ? run->noise->size : 0) +
           (run->layer_count ? run->layers->kind->stack->size(run) : 0);
}

/* Layers -------------------------------------------------------------------------------------- */

/* NULL if the run lacks it. */
const trislot_layer *tsl_layer(const trislot_run *run, uint32_t id);

void *tsl_layer_state(const trislot_run *run, uint32_t id);

/* Each hands a value to what lies inside the layer `id`. */
void tsl_tell_inward(const trislot_run *run, uint32_t id, real value);
void tsl_step_inward(const trislot_run *run, uint32_t id, real value);

/* Zero without constraints. */
uint32_t tsl_constraints_count(const trislot_run *run);

/* These two are parts of a tsl_constrained_search. */
const real *tsl_constraints_reading(const trislot_run *run);
bool tsl_constraints_finish(const tsl_surrogate *m);

/* With constraints, the values above this are the ranks of infeasible points. */
#ifdef TRISLOT_FLOAT64
#define TSL_WORST_FEASIBLE 0x1p900
#else
#define TSL_WORST_FEASIBLE 0x1p100F
#endif

/* The gate ------------------------------------------------------------------------------------ */

/* A value at or below this ends the run. */
static inline real tsl_target(const trislot_run *run)
{
    return run->has_target ? run->target : -REAL_INFINITY;
}

/* Sets the run's status, and returns whether it goes on. */
bool tsl_goes_on(const trislot_run *run, bool reached_target);

/* Makes the trial the elite if it is better, and returns whether that reaches the target. */
static inline bool tsl_offer(const trislot_run *run, real value)
{
    tsl_gate *gate = tsl_gate_of(run);
    gate->improved = false;
    if (value < tsl_elite(run)->value) {
        gate->improved = true;
        tsl_record(run, tsl_elite(run), value);
        return value <= tsl_target(run);
    }
    return false;
}

/* The rest of trislot_tell's work for one reading that is taken at its word, unless the method
 * picks the elite. Returns whether the method is to see the value. */
bool tsl_judge(const trislot_run *run, real value);

/* tsl_judge, and then the method's step. */
void tsl_tell_picking(const trislot_run *run, real value);

/* Gives the method the trial's value, and gets the next trial. */
static inline void tsl_step_method(const trislot_run *run, real value)
{
    tsl_gate_of(run)->flags |= TSL_METHOD_STARTED;
    run->method->step(run, value);
    if (run->integrality || !run->method->stays_inside) {
        tsl_confine(run, tsl_trial(run));
    }
}

#endif
