/* Searches for test and benchmark programs. The objectives only add, multiply and convert, so they
 * give the same bits everywhere. */
#ifndef TRISLOT_PROBLEMS_H
#define TRISLOT_PROBLEMS_H

#include "trislot.h"
#include "trislot/noise.h"

/* The build lists every method of the core. */
#ifndef EACH_METHOD
#define EACH_METHOD METHOD(trislot_3some)
#endif

#define PROBLEM_MAX_N 16

enum {
    SPHERE,
    ROSENBROCK,
    RIPPLES,
    HOLES,
    READINGS /* the sphere, through a noisy ADC */
};

/* Problem in benchmarks/_problems.py has the same fields. */
typedef struct {
    uint32_t method; /* its place in EACH_METHOD */
    uint32_t objective;
    uint32_t n;
    uint32_t max_evals;
    uint32_t seed;
    uint32_t memory;
    uint32_t remeasure;
    uint32_t whole;
} problem;

static inline trislot_run problem_run(const problem *chosen)
{
#define METHOD(name) extern const trislot_method name;
    EACH_METHOD
#undef METHOD
#define METHOD(name) &(name),
    static const trislot_method *const methods[] = {EACH_METHOD};
#undef METHOD
    static TRISLOT_BLOCK(block, 200000);
    static trislot_real lower[PROBLEM_MAX_N], upper[PROBLEM_MAX_N];
    static uint8_t integrality[PROBLEM_MAX_N];
    for (uint32_t i = 0; i < chosen->n; i++) {
        integrality[i] = i % 3 == 0;
        lower[i] = -5;
        upper[i] = 5;
    }
    return (trislot_run){.method = methods[chosen->method],
                         .n = chosen->n,
                         .lower = lower,
                         .upper = upper,
                         .block = block,
                         .block_size = sizeof block,
                         .max_evals = chosen->max_evals,
                         .seed = chosen->seed,
                         .memory = chosen->memory,
                         .integrality = chosen->whole ? integrality : NULL,
                         .noise = chosen->remeasure ? &trislot_remeasure : NULL};
}

/* Each has its least value, 0, where every variable is 1. It is inlined so as to take no stack. */
static inline __attribute__((always_inline)) trislot_real problem_value(const problem *chosen,
                                                                        const trislot_real *x)
{
    trislot_real sum = 0;
    for (uint32_t i = 0; i < chosen->n; i++) {
        trislot_real away = x[i] - 1;
        trislot_real extra = 0;
        if (chosen->objective == ROSENBROCK && i > 0) {
            extra = 10 * (x[i] - x[i - 1] * x[i - 1]);
        } else if (chosen->objective == RIPPLES) { /* a local minimum at each whole number */
            extra = 6 * (away - (trislot_real)((int32_t)(away + 8.5f) - 8));
        } else if (chosen->objective == HOLES && x[i] > 3) {
            return i % 2 == 0 ? __builtin_nanf("") : __builtin_inff();
        }
        sum += away * away + extra * extra;
    }
    if (chosen->objective == READINGS) {
        static uint32_t noise;
        noise = noise * 1664525u + 1013904223u;
        return (trislot_real)((int32_t)(sum * 8) + (int32_t)(noise >> 29));
    }
    return sum;
}

#endif
