/* A population: evaluated points side by side in a method's state. */
#ifndef TSL_POPULATION_H
#define TSL_POPULATION_H

#include "../search.h"

/* A view, made afresh for each step: a state holds no pointer. */
typedef struct {
    real *members;
    uint32_t size;
} tsl_population;

static inline size_t tsl_population_reals(const trislot_run *run, uint32_t size)
{
    return (size_t)size * (run->n + 1);
}

static inline tsl_point *tsl_member(const trislot_run *run, const tsl_population *population,
                                    uint32_t k)
{
    return (tsl_point *)(void *)(population->members + tsl_population_reals(run, k));
}

/* The index of the lowest value; of several, the first. */
uint32_t tsl_best_member(const trislot_run *run, const tsl_population *population);

/* Swaps that member with the first. */
void tsl_bring_best_first(const trislot_run *run, const tsl_population *population);

bool tsl_population_is_inside(const trislot_run *run, const tsl_population *population);

#endif
