/* One lap for each step of PROBLEM: a tell and the next ask, without the objective. With LAYERS of
 * 1 it has three constraints, and with 2 it keeps to them. */
#include "harness.h"
#include "problems.h"

#ifndef PROBLEM
#define PROBLEM 0, SPHERE, 10, 1000, 1, 0, 0, 0
#endif
#ifndef LAYERS
#define LAYERS 0
#endif

/* A plane and a ball that cut off the minimum, and a plane that does not. They are noisy readings.
 */
static void read_limits(const trislot_real *x, uint32_t n, trislot_real *limits)
{
    static uint32_t noise;
    limits[0] = 0.5f * (trislot_real)n;
    limits[1] = 9 * (trislot_real)n;
    limits[2] = 4 - x[0] + x[1];
    for (uint32_t i = 0; i < n; i++) {
        limits[0] -= i % 2 ? x[i] : 2 * x[i];
        limits[1] -= (x[i] + 3) * (x[i] + 3);
    }
    for (uint32_t k = 0; k < 3; k++) {
        noise = noise * 1664525u + 1013904223u;
        limits[k] += (trislot_real)((int32_t)(noise >> 28) - 8) / 64;
    }
}

int main(void)
{
    static const problem chosen = {PROBLEM};
    static const trislot_real settings[] = {3, 1};
    static const trislot_layer layers[] = {{&trislot_constraints, settings},
                                           {&trislot_keep_feasible, settings + 1}};
    trislot_real start[PROBLEM_MAX_N];
    trislot_run run = problem_run(&chosen);
    if (LAYERS) {
        for (uint32_t i = 0; i < chosen.n; i++) {
            start[i] = -2;
        }
        run.x0 = start;
        run.layers = layers;
        run.layer_count = LAYERS;
    }
    if (trislot_start(&run) != TRISLOT_OK) {
        return 1;
    }
    for (const trislot_real *x = trislot_ask(&run); x != NULL;) {
        volatile trislot_real value = problem_value(&chosen, x);
        trislot_real limits[3];
        if (LAYERS) {
            read_limits(x, chosen.n, limits);
        }
        HARNESS_START_LAP();
        if (LAYERS) {
            trislot_tell_constrained(&run, value, limits);
        } else {
            trislot_tell(&run, value);
        }
        x = trislot_ask(&run);
        HARNESS_END_LAP();
    }
    return 0;
}
