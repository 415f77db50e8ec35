#include "differential_evolution.h"

/* The target and the parents chosen so far, in rising order. */
typedef struct {
    uint32_t count;
    uint32_t members[TSL_DE_MIN_POPULATION];
} de_taken;

static uint32_t de_draw_other(const trislot_run *run, const tsl_population *population,
                              const de_taken *taken)
{
    uint32_t k = tsl_random_below(tsl_generator(run), population->size - taken->count);
    for (uint32_t j = 0; j < taken->count; j++) {
        k += k >= taken->members[j];
    }
    return k;
}

static const real *de_select(const trislot_run *run, const tsl_population *population,
                             de_taken *taken, bool by_tournament)
{
    uint32_t winner = de_draw_other(run, population, taken);
    const uint32_t rival = by_tournament ? de_draw_other(run, population, taken) : winner;
    if (tsl_member(run, population, rival)->value < tsl_member(run, population, winner)->value) {
        winner = rival;
    }
    uint32_t at = taken->count++;
    for (; at > 0 && taken->members[at - 1] > winner; at--) {
        taken->members[at] = taken->members[at - 1];
    }
    taken->members[at] = winner;
    return tsl_member(run, population, winner)->x;
}

static void de_breed(const tsl_de *de, const trislot_run *run, const tsl_population *population,
                     real *best_parent)
{
    de_taken taken;
    taken.count = 1;
    taken.members[0] = de->target;
    const real *a = de_select(run, population, &taken, !best_parent);
    const real *b = de_select(run, population, &taken, !best_parent);
    const real *c = de_select(run, population, &taken, !best_parent);
    for (uint32_t j = 0; best_parent && j < taken.count; j++) {
        const real value = tsl_member(run, population, taken.members[j])->value;
        *best_parent = j == 0 ? value : tsl_min(*best_parent, value);
    }

    real *trial = tsl_trial(run);
    tsl_copy(trial, tsl_member(run, population, de->target)->x, run->n);
    uint32_t i = tsl_random_below(tsl_generator(run), run->n);
    uint32_t left = run->n;
    do {
        trial[i] = tsl_nearest(run, i, a[i] + de->weight * (b[i] - c[i]));
        i = i + 1 < run->n ? i + 1 : 0;
    } while (--left > 0 && tsl_random_unit(tsl_generator(run)) < de->crossover);
}

void tsl_de_start(tsl_de *de, const trislot_run *run, const tsl_population *population, real weight,
                  real crossover, real *best_parent)
{
    de->weight = weight;
    de->crossover = crossover;
    de->target = 0;
    de_breed(de, run, population, best_parent);
}

bool tsl_de_step(tsl_de *de, const trislot_run *run, const tsl_population *population, real value,
                 real *best_parent)
{
    tsl_point *target = tsl_member(run, population, de->target);
    if (value <= target->value) {
        tsl_record(run, target, value);
    }
    if (++de->target == population->size) {
        return false;
    }
    de_breed(de, run, population, best_parent);
    return true;
}
