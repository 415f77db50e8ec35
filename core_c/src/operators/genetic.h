/* A steady-state genetic algorithm over regions (Lacroix et al., 2014, algorithm 3): negative
 * assortative mating, BLX-alpha crossover and BGA mutation. The regions are the cells of a grid
 * over the box, and are meant to hold one member each (section 3.1). With no regions it is their
 * algorithm 2.
 */
#ifndef TSL_GENETIC_H
#define TSL_GENETIC_H

#include "population.h"

#define TSL_MAX_MATES 100
#define TSL_MAX_DIVISIONS 1000000

/* How far a member has come. */
enum {
    TSL_VACANT,   /* its place awaits a random point */
    TSL_FRESH,    /* no local search has a state for it */
    TSL_CHAINED,  /* its local search can go on */
    TSL_OPTIMISED /* its local search has stopped gaining */
};

typedef struct {
    uint32_t region; /* a hash of its cell, so that a look-up costs no arithmetic on reals */
    uint16_t standing;
    uint16_t chain; /* the method's own: it stays when the member is replaced */
} tsl_tag;

/* A view, like tsl_population. */
typedef struct {
    tsl_population population;
    tsl_tag *tags;      /* one for each member */
    uint32_t divisions; /* ND, of each variable. With 0 there are no regions */
} tsl_regions;

uint32_t tsl_region_of(const trislot_run *run, const tsl_regions *regions, const real *x);

/* The best member in `region` other than `except`, or the population's size if there is none. */
uint32_t tsl_occupant(const trislot_run *run, const tsl_regions *regions, uint32_t region,
                      uint32_t except);

/* The squared distance, in shares of each variable's width. */
real tsl_separation(const trislot_run *run, const real *a, const real *b);

typedef struct {
    real alpha;     /* how far past its parents a gene may fall, as a share of their gap */
    real mutation;  /* the chance that an offspring mutates */
    uint32_t mates; /* the second parent is the farthest of this many, 1 to TSL_MAX_MATES */
} tsl_breeding;

typedef struct {
    tsl_breeding breeding;
    uint32_t offspring_left;
} tsl_genetic;

/* Set the fields first. It fills each vacant place with a random point, and finishes after
 * `offspring_left` (1 or more) further trials. The population has two members or more. */
void tsl_genetic_start(const tsl_genetic *genetic, const trislot_run *run,
                       const tsl_regions *regions);
bool tsl_genetic_step(tsl_genetic *genetic, const trislot_run *run, const tsl_regions *regions,
                      real value);

/* Makes the trial, with its value, the member k. */
void tsl_admit(const trislot_run *run, const tsl_regions *regions, uint32_t k, real value);

#endif
