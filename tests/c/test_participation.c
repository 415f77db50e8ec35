/* MOS's equations 1 to 3, on cases worked out from the paper. */
#include "check.h"
#include "operators/participation.h"

static bool gives(tsl_merit first, tsl_merit second, real share, real expected)
{
    const tsl_merit merits[2] = {first, second};
    const real next = tsl_participation(share, merits, TSL_CHECK_BY_COUNT, REAL(0.05), REAL(0.05));
    return tsl_abs(next - expected) < 4 * REAL_EPSILON;
}

static void test_average_gain_decides_when_the_count_agrees(void)
{
    /* Sigma is 0.4 against 0.1, so the second gives up 0.05 (3 / 4) of its 0.4. */
    CHECK(gives((tsl_merit){80, 20, 200}, (tsl_merit){10, 10, 100}, REAL(0.6), REAL(0.615)));
    CHECK(gives((tsl_merit){10, 10, 100}, (tsl_merit){80, 20, 200}, REAL(0.4), REAL(0.385)));
}

static void test_count_decides_when_they_disagree(void)
{
    CHECK(gives((tsl_merit){900, 10, 100}, (tsl_merit){1, 20, 100}, REAL(0.6), REAL(0.585)));
}

static void test_ties_move_nothing(void)
{
    CHECK(gives((tsl_merit){0, 0, 0}, (tsl_merit){0, 0, 100}, REAL(0.3), REAL(0.3)));
    CHECK(gives((tsl_merit){9, 5, 100}, (tsl_merit){1, 5, 100}, REAL(0.3), REAL(0.3)));
}

static void test_worse_technique_keeps_the_minimum(void)
{
    CHECK(gives((tsl_merit){0, 0, 9}, (tsl_merit){1, 1, 9}, REAL(0.051), REAL(0.05)));
    CHECK(gives((tsl_merit){1, 1, 9}, (tsl_merit){0, 0, 9}, REAL(0.949), REAL(0.95)));
}

static void test_infinite_values_stay_out_of_the_gain(void)
{
    tsl_merit merit = {0, 0, 0};
    tsl_merit_add(&merit, REAL_INFINITY, 1, false);
    tsl_merit_add(&merit, 1, REAL_INFINITY, false);
    tsl_merit_add(&merit, 1, 1, false);
    tsl_merit_add(&merit, 3, 1, false);
    CHECK(merit.gain == 2 && merit.improvements == 2 && merit.evaluations == 4);
    tsl_merit_add(&merit, REAL_MAX, -REAL_MAX, false);
    CHECK(merit.gain == REAL_MAX);
}

static void test_rate_does_not_favour_the_larger_share(void)
{
    /* The first has the lower gain, twice the count and half the rate. */
    const tsl_merit merits[2] = {{100, 20, 400}, {100, 10, 100}};
    CHECK(tsl_participation(REAL(0.5), merits, TSL_CHECK_BY_COUNT, 1, 0) == REAL(0.75));
    CHECK(tsl_participation(REAL(0.5), merits, TSL_CHECK_BY_RATE, 1, 0) == REAL(0.125));
    CHECK(tsl_participation(REAL(0.5), merits, TSL_NO_CHECK, 1, 0) == REAL(0.125));
}

static void test_relative_gain_takes_any_sign_and_zero(void)
{
    tsl_merit merit = {0, 0, 0};
    tsl_merit_add(&merit, 4, 3, true);
    tsl_merit_add(&merit, -4, -6, true);
    CHECK(merit.gain == REAL(0.75));
    tsl_merit_add(&merit, 0, -8, true);
    CHECK(merit.gain == REAL_MAX);
}

int main(void)
{
    test_average_gain_decides_when_the_count_agrees();
    test_count_decides_when_they_disagree();
    test_ties_move_nothing();
    test_worse_technique_keeps_the_minimum();
    test_infinite_values_stay_out_of_the_gain();
    test_rate_does_not_favour_the_larger_share();
    test_relative_gain_takes_any_sign_and_zero();
    return 0;
}
