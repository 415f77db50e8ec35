/* One generation of differential evolution, DE/rand/1/exp (Storn and Price, 1997).
 *
 * Each member in turn is the target. The trial is the target with a run of neighbouring genes
 * taken from a + F (b - c), where a, b and c are other members. A trial that is no worse
 * replaces its target at once, so one population is enough.
 */
#ifndef TSL_DIFFERENTIAL_EVOLUTION_H
#define TSL_DIFFERENTIAL_EVOLUTION_H

#include "population.h"

#define TSL_DE_MIN_POPULATION 4

typedef struct {
    real weight;    /* F, at most 2 */
    real crossover; /* CR: the chance that the run of genes goes on */
    uint32_t target;
} tsl_de;

/* Without `best_parent`, a, b and c are each the better of two drawn at random. With it they are
 * drawn uniformly, and it gets the least value among them and the target. */
void tsl_de_start(tsl_de *de, const trislot_run *run, const tsl_population *population, real weight,
                  real crossover, real *best_parent);
bool tsl_de_step(tsl_de *de, const trislot_run *run, const tsl_population *population, real value,
                 real *best_parent);

static inline bool tsl_de_is_valid(const tsl_de *de, const tsl_population *population)
{
    return de->target < population->size;
}

#endif
