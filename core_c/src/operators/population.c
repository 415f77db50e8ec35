#include "population.h"

uint32_t tsl_best_member(const trislot_run *run, const tsl_population *population)
{
    uint32_t best = 0;
    for (uint32_t k = 1; k < population->size; k++) {
        if (tsl_member(run, population, k)->value < tsl_member(run, population, best)->value) {
            best = k;
        }
    }
    return best;
}

void tsl_bring_best_first(const trislot_run *run, const tsl_population *population)
{
    const size_t best = tsl_population_reals(run, tsl_best_member(run, population));
    tsl_swap(population->members, population->members + best, run->n + 1);
}

bool tsl_population_is_inside(const trislot_run *run, const tsl_population *population)
{
    for (uint32_t k = 0; k < population->size; k++) {
        if (!tsl_is_inside(run, tsl_member(run, population, k)->x)) {
            return false;
        }
    }
    return true;
}
