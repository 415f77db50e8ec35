/* Layers: rules for a run that work with any method, and cost flash only if they are named.
 *
 *     static const trislot_real steps[2] = {0.5F, 10}, tol = 1e-3F;
 *     static const trislot_layer layers[] = {{&trislot_max_step, steps}, {&trislot_tol, &tol}};
 *     static const trislot_run run = {..., .layers = layers, .layer_count = 2};
 *
 * Their order does not matter. Each adds to the block, inside run.memory if that is set.
 */
#include "../trislot.h"

#ifndef TRISLOT_LAYERS_H
#define TRISLOT_LAYERS_H

/* Its one setting is a count of values that must not be negative. A point that keeps to that is
 * feasible, and beats every point that does not. `auto` also models them. */
extern const trislot_layer_kind trislot_constraints;

#define TRISLOT_MAX_CONSTRAINTS 1000
#define TRISLOT_CONSTRAINTS_SIZE(count) (sizeof(trislot_real) * (2 * (count) + 1) + 8)

/* In place of trislot_tell, which would count as a failed evaluation, as a NaN constraint does. */
trislot_error trislot_tell_constrained(const trislot_run *run, trislot_real value,
                                       const trislot_real *constraints);

/* The most by which the best point violates a constraint: zero if it is feasible, and NaN if no
 * point has had a value. */
trislot_real trislot_violation(const trislot_run *run);

/* Keeps trials inside the constraints, by `auto`'s models of them. That is an estimate, and no
 * interlock: see docs/constraints.md. Its one setting is 1. The run needs trislot_constraints, an
 * x0, and room for the models. It ends as TRISLOT_INFEASIBLE_START unless x0 has a finite value and
 * every constraint is above zero there. */
extern const trislot_layer_kind trislot_keep_feasible;

#define TRISLOT_KEEP_FEASIBLE_SIZE(count) (sizeof(trislot_real) * 3 * (count) + 8)

/* No point is farther from the one before than its n settings, each in its variable's own units.
 * The run walks to a far point, and each stop on the way is an evaluation. */
extern const trislot_layer_kind trislot_max_step;

#define TRISLOT_MAX_STEP_SIZE(n) (sizeof(trislot_real) * (n) + 8)

/* Ends the run as TRISLOT_CONVERGED once the best point is a local minimum to within its one
 * setting, a share of each variable's width from 0 to 1. docs/choosing.md gives the test. */
extern const trislot_layer_kind trislot_tol;

#define TRISLOT_TOL_SIZE(n) (sizeof(trislot_real) * (2 * (n) + 1) + 16)

#endif
