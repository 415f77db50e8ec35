#include "genetic.h"

#define BGA_RANGE REAL(0.1)
#define BGA_TERMS 16
/* A mutation is mostly far shorter than a region, and every region may be optimised. */
#define BGA_MAX_ESCAPES 64

uint32_t tsl_region_of(const trislot_run *run, const tsl_regions *regions, const real *x)
{
    const real divisions = (real)(int32_t)regions->divisions;
    uint32_t hash = 0;
    for (uint32_t i = 0; regions->divisions > 0 && i < run->n; i++) {
        const real place = tsl_as_share(run, i, x[i] - run->lower[i]) * divisions;
        const int32_t cell = (int32_t)tsl_clamp(place, 0, divisions - 1);
        hash = tsl_rotate_left((hash ^ (uint32_t)cell) * 0x9E3779B1U, 15);
    }
    return hash;
}

uint32_t tsl_occupant(const trislot_run *run, const tsl_regions *regions, uint32_t region,
                      uint32_t except)
{
    const tsl_population *population = &regions->population;
    uint32_t found = population->size;
    for (uint32_t k = 0; regions->divisions > 0 && k < population->size; k++) {
        if (regions->tags[k].region == region && k != except &&
            (found == population->size ||
             tsl_member(run, population, k)->value < tsl_member(run, population, found)->value)) {
            found = k;
        }
    }
    return found;
}

real tsl_separation(const trislot_run *run, const real *a, const real *b)
{
    real sum = 0;
    for (uint32_t i = 0; i < run->n; i++) {
        const real gap = tsl_as_share(run, i, a[i] - b[i]);
        sum += gap * gap;
    }
    return sum;
}

static uint32_t first_vacancy(const tsl_regions *regions)
{
    uint32_t k = 0;
    while (k < regions->population.size && regions->tags[k].standing != TSL_VACANT) {
        k++;
    }
    return k;
}

static uint32_t genetic_worst(const trislot_run *run, const tsl_population *population)
{
    uint32_t worst = 0;
    for (uint32_t k = 1; k < population->size; k++) {
        if (tsl_member(run, population, k)->value >= tsl_member(run, population, worst)->value) {
            worst = k;
        }
    }
    return worst;
}

/* Negative assortative mating. */
static const real *farthest_mate(const trislot_run *run, const tsl_population *population,
                                 uint32_t first, uint32_t mates)
{
    const real *parent = tsl_member(run, population, first)->x;
    const real *farthest = parent;
    real longest = 0;
    for (; mates > 0; mates--) {
        const uint32_t other = tsl_random_below(tsl_generator(run), population->size - 1);
        const real *mate = tsl_member(run, population, other + (other >= first))->x;
        const real separation = tsl_separation(run, parent, mate);
        if (separation >= longest) {
            farthest = mate;
            longest = separation;
        }
    }
    return farthest;
}

/* BLX-alpha, cut to the box. */
static void blend_parents(const trislot_run *run, const real *a, const real *b, real alpha)
{
    for (uint32_t i = 0; i < run->n; i++) {
        const real reach = alpha * tsl_abs(a[i] - b[i]);
        const real low = tsl_clamp(tsl_min(a[i], b[i]) - reach, run->lower[i], run->upper[i]);
        const real high = tsl_clamp(tsl_max(a[i], b[i]) + reach, low, run->upper[i]);
        tsl_trial(run)[i] = tsl_nearest(run, i, tsl_random_between(tsl_generator(run), low, high));
    }
}

/* One gene moves by +-0.1 width times the sum of a_k 2^-k, each a_k being 1 once in 16 times. */
static void mutate_bga(const trislot_run *run)
{
    tsl_random *random = tsl_generator(run);
    const uint32_t i = tsl_random_below(random, run->n);
    const uint32_t first = tsl_random_bits(random);
    const uint32_t both = first & tsl_random_bits(random);
    const int32_t terms = (int32_t)(both & both >> BGA_TERMS);
    const int32_t signed_terms = tsl_random_below(random, 2) ? terms : -terms;
    const real share = (real)signed_terms * (BGA_RANGE / (1 << (BGA_TERMS - 1)));
    tsl_trial(run)[i] = tsl_nearest(run, i, tsl_trial(run)[i] + share * tsl_width(run, i));
}

static uint32_t rival_of_trial(const trislot_run *run, const tsl_regions *regions)
{
    const uint32_t region = tsl_region_of(run, regions, tsl_trial(run));
    return tsl_occupant(run, regions, region, regions->population.size);
}

static void genetic_propose(const tsl_genetic *genetic, const trislot_run *run,
                            const tsl_regions *regions)
{
    const tsl_population *population = &regions->population;
    const tsl_breeding *breeding = &genetic->breeding;
    if (first_vacancy(regions) < population->size) {
        tsl_scatter(run, tsl_trial(run));
        return;
    }
    const uint32_t first = tsl_random_below(tsl_generator(run), population->size);
    blend_parents(run, tsl_member(run, population, first)->x,
                  farthest_mate(run, population, first, breeding->mates), breeding->alpha);
    if (tsl_random_unit(tsl_generator(run)) < breeding->mutation) {
        mutate_bga(run);
    }
    for (uint32_t tries = 0; tries < BGA_MAX_ESCAPES; tries++) {
        const uint32_t rival = rival_of_trial(run, regions);
        if (rival == population->size || regions->tags[rival].standing != TSL_OPTIMISED) {
            return;
        }
        mutate_bga(run);
    }
}

void tsl_admit(const trislot_run *run, const tsl_regions *regions, uint32_t k, real value)
{
    tsl_record(run, tsl_member(run, &regions->population, k), value);
    regions->tags[k].region = tsl_region_of(run, regions, tsl_trial(run));
    regions->tags[k].standing = TSL_FRESH;
}

void tsl_genetic_start(const tsl_genetic *genetic, const trislot_run *run,
                       const tsl_regions *regions)
{
    /* Members may have moved since its last turn, or the divisions have changed. */
    const tsl_population *population = &regions->population;
    for (uint32_t k = 0; k < population->size; k++) {
        regions->tags[k].region = tsl_region_of(run, regions, tsl_member(run, population, k)->x);
    }
    genetic_propose(genetic, run, regions);
}

bool tsl_genetic_step(tsl_genetic *genetic, const trislot_run *run, const tsl_regions *regions,
                      real value)
{
    const tsl_population *population = &regions->population;
    const uint32_t vacancy = first_vacancy(regions);
    if (vacancy < population->size) {
        tsl_admit(run, regions, vacancy, value);
    } else {
        uint32_t rival = rival_of_trial(run, regions);
        rival = rival < population->size ? rival : genetic_worst(run, population);
        if (value < tsl_member(run, population, rival)->value) {
            tsl_admit(run, regions, rival, value);
        }
        if (--genetic->offspring_left == 0) {
            return false;
        }
    }
    genetic_propose(genetic, run, regions);
    return true;
}
