#include <math.h>

#include "check.h"
#include "operators/genetic.h"

#define SIZE 3
#define DRAWS 20000

static const real lower[] = {0, 0}, upper[] = {100, 100};
static TRISLOT_BLOCK(block, TRISLOT_3SOME_SIZE(2));
static trislot_run run;
static real members[SIZE * 3];
static tsl_tag tags[SIZE];
static tsl_regions regions;
static tsl_genetic genetic;

/* Three members of one variable, whose values are 1, 2 and 3. */
static void populate(uint32_t divisions, real a, real b, real c)
{
    const real places[SIZE] = {a, b, c};
    run = (trislot_run){.n = 1, .lower = lower, .upper = upper, .block = block};
    regions = (tsl_regions){{members, SIZE}, tags, divisions};
    tsl_random_seed(tsl_generator(&run), 0);
    for (uint32_t k = 0; k < SIZE; k++) {
        tsl_trial(&run)[0] = places[k];
        tsl_admit(&run, &regions, k, (real)(k + 1));
    }
}

static real offspring(real alpha, real mutation, uint32_t mates)
{
    genetic = (tsl_genetic){{.alpha = alpha, .mutation = mutation, .mates = mates}, 1};
    tsl_genetic_start(&genetic, &run, &regions);
    return tsl_trial(&run)[0];
}

static void offer(real x, real value)
{
    offspring(0, 0, 1);
    tsl_trial(&run)[0] = x;
    CHECK(!tsl_genetic_step(&genetic, &run, &regions, value));
}

static real place_of(uint32_t k)
{
    return tsl_member(&run, &regions.population, k)->x[0];
}

static void points_share_a_region_exactly_when_they_share_a_cell(void)
{
    enum {
        DIVISIONS = 24
    };
    static uint32_t seen[DIVISIONS * DIVISIONS];
    populate(DIVISIONS, 0, 0, 0);
    run.n = 2;
    const real side = REAL(100.0 / (int)DIVISIONS);
    for (uint32_t cell = 0; cell < DIVISIONS * DIVISIONS; cell++) {
        const uint32_t row = cell / DIVISIONS;
        const real x = side * (real)(cell % DIVISIONS), y = side * (real)row;
        seen[cell] = tsl_region_of(&run, &regions, (real[]){x + side / 100, y + side / 100});
        CHECK(seen[cell] == tsl_region_of(&run, &regions, (real[]){x + 4, y + 4}));
        for (uint32_t other = 0; other < cell; other++) {
            CHECK(seen[other] != seen[cell]);
        }
    }
    CHECK(tsl_region_of(&run, &regions, lower) == seen[0]);
    CHECK(tsl_region_of(&run, &regions, upper) == seen[DIVISIONS * DIVISIONS - 1]);
}

static void crossover_reaches_alpha_past_the_parents_and_is_cut_to_the_box(void)
{
    real least = 100, most = 0;
    populate(0, 5, 5, 25);
    for (uint32_t k = 0; k < DRAWS; k++) {
        const real x = offspring(REAL(0.5), 0, 3);
        least = tsl_min(x, least);
        most = tsl_max(x, most);
    }
    CHECK(least > 0 && least < REAL(0.1));
    CHECK(most <= 35 && most > REAL(34.9));
}

/* Two members coincide, and a child of those two does so too. The first parent is one of them two
 * times in three, and each of its possible mates is the other half of the time. */
static void the_second_parent_is_the_farthest_of_the_mates(void)
{
    populate(0, 40, 40, 60);
    for (uint32_t mates = 1; mates <= 3; mates++) {
        uint32_t twins = 0;
        for (uint32_t k = 0; k < DRAWS; k++) {
            twins += offspring(0, 0, mates) == 40;
        }
        CHECK(fabs((double)twins / DRAWS - 2.0 / 3 * pow(0.5, mates)) < 0.01);
    }
}

static void mutation_has_the_distribution_of_bga(void)
{
    double still = 0, size = 0, drift = 0;
    populate(0, 50, 50, 50);
    for (uint32_t k = 0; k < DRAWS; k++) {
        const double move = (double)offspring(0, 1, 1) - 50;
        CHECK(fabs(move) < 20);
        still += move == 0;
        size += fabs(move);
        drift += move;
    }
    CHECK(fabs(still / DRAWS - pow(15.0 / 16, 16)) < 0.01);
    CHECK(fabs(size / DRAWS - 10.0 * 2 / 16) < 0.06);
    CHECK(fabs(drift / DRAWS) < 0.06);
}

static void an_offspring_competes_with_its_region_s_occupant_or_else_with_the_worst(void)
{
    populate(10, 15, 45, 75);
    offer(16, REAL(1.5));
    CHECK(place_of(0) == 15 && place_of(1) == 45 && place_of(2) == 75);
    offer(46, REAL(1.5));
    CHECK(place_of(1) == 46 && place_of(2) == 75);
    offer(95, 3);
    CHECK(place_of(2) == 75);
    tags[2].standing = TSL_CHAINED;
    offer(95, REAL(2.5));
    CHECK(place_of(2) == 95 && tags[2].standing == TSL_FRESH);

    populate(0, 15, 45, 75);
    offer(16, REAL(1.5));
    CHECK(place_of(0) == 15 && place_of(2) == 16);
}

static void offspring_leave_an_optimised_region(void)
{
    uint32_t inside = 0;
    populate(20, 52, 52, 52);
    CHECK(offspring(0, 0, 1) == 52);
    tags[0].standing = TSL_OPTIMISED;
    for (uint32_t k = 0; k < 1000; k++) {
        inside += tsl_is_within(offspring(0, 0, 1), REAL(50.001), REAL(54.999));
    }
    CHECK(inside < 5);
}

static void an_offspring_is_made_even_if_every_region_is_optimised(void)
{
    populate(1, 10, 20, 30);
    tags[0].standing = TSL_OPTIMISED;
    CHECK(tsl_is_within(offspring(0, 0, 1), 0, 100));
}

static void a_vacancy_takes_any_value_and_counts_as_no_offspring(void)
{
    populate(10, 15, 45, 75);
    tags[1].standing = TSL_VACANT;
    const real newcomer = offspring(0, 0, 1);
    CHECK(tsl_genetic_step(&genetic, &run, &regions, REAL_INFINITY));
    CHECK(place_of(1) == newcomer && tags[1].standing == TSL_FRESH);
    CHECK(!tsl_genetic_step(&genetic, &run, &regions, REAL_INFINITY));
}

int main(void)
{
    points_share_a_region_exactly_when_they_share_a_cell();
    crossover_reaches_alpha_past_the_parents_and_is_cut_to_the_box();
    the_second_parent_is_the_farthest_of_the_mates();
    mutation_has_the_distribution_of_bga();
    an_offspring_competes_with_its_region_s_occupant_or_else_with_the_worst();
    offspring_leave_an_optimised_region();
    an_offspring_is_made_even_if_every_region_is_optimised();
    a_vacancy_takes_any_value_and_counts_as_no_offspring();
    return 0;
}
