/* The contract as a C program meets it, for every method, in a block of exactly the stated size. */
#include <string.h>

#include "check.h"
#include "run/run.h"

#define N 5

static const trislot_method *const methods[] = {ALL_METHODS};
static const real lower[N] = {-2, 0, 1, -1000, REAL(1e-20)};
static const real upper[N] = {3, 1, 1, REAL(0.001), REAL(3e-20)};

static trislot_run allocated(trislot_run run)
{
    run.n = run.n ? run.n : N;
    run.lower = lower;
    run.upper = upper;
    CHECK(trislot_check(&run, NULL) == TRISLOT_OK);
    run.block_size = trislot_size(&run);
    run.block = malloc(run.block_size);
    CHECK(run.block);
    return run;
}

/* A bowl with holes of NaN and +inf, and a cliff. It counts its calls. */
static real rough(const real *x, uint32_t n, void *calls)
{
    ++*(uint32_t *)calls;
    for (uint32_t i = 0; i < n; i++) {
        CHECK(lower[i] <= x[i] && x[i] <= upper[i]);
    }
    if (x[0] > 2) {
        return x[0] > REAL(2.5) ? REAL_NAN : REAL_INFINITY;
    }
    return x[0] < REAL(-1.5) ? REAL_MAX : tsl_dot(x, x, n);
}

static void minimize_agrees_with_ask_and_tell_in_a_block_that_moves(trislot_run description)
{
    const trislot_run whole = allocated(description);
    uint32_t calls = 0;
    CHECK(trislot_minimize(&whole, rough, &calls) == TRISLOT_OK);
    CHECK(calls == whole.max_evals && trislot_best(&whole).evaluations == calls);
    CHECK(trislot_best(&whole).status == TRISLOT_BUDGET_SPENT);

    trislot_run run = allocated(description);
    CHECK(trislot_start(&run) == TRISLOT_OK);
    for (const real *x; (x = trislot_ask(&run));) {
        CHECK(trislot_tell(&run, rough(x, run.n, &calls)) == TRISLOT_OK);
        CHECK(trislot_tell(&run, 0) == TRISLOT_ERROR_NOT_ASKED);
        if (calls % 64 == 0) {
            run.block = realloc(run.block, run.block_size); /* Under ASan it always moves. */
            CHECK(run.block);
        }
    }
    CHECK(memcmp(trislot_best(&run).x, trislot_best(&whole).x, run.n * sizeof(real)) == 0);
    free(run.block);
    free(whole.block);
}

static void bad_set_up_is_refused_and_leaves_the_block_alone(const trislot_method *method)
{
    const trislot_run good = allocated((trislot_run){.method = method});
    memset(good.block, 0, good.block_size);
    uint32_t index = 0;
    trislot_run run = good;
    run.block_size--;
    CHECK(trislot_start(&run) == TRISLOT_ERROR_MEMORY);
    run.block_size++;
    run.block = (char *)run.block + 1;
    CHECK(trislot_start(&run) == TRISLOT_ERROR_ALIGNMENT);
    run = good;
    run.n = method->max_n + 1;
    CHECK(trislot_start(&run) == TRISLOT_ERROR_DIMENSION);
    run = good;
    run.integrality = (const uint8_t[N]){1, 1, 1, 1};
    CHECK(trislot_check(&run, &index) == TRISLOT_ERROR_BOUND_NOT_WHOLE && index == 3);
    run = good;
    run.options = &(trislot_option){method->option_count, 1};
    run.option_count = 1;
    CHECK(trislot_start(&run) == TRISLOT_ERROR_OPTION_KEY);
    run = good;
    run.layer_count = 2;
    CHECK(trislot_start(&run) == TRISLOT_ERROR_LAYER);
    run.layers = (const trislot_layer[]){{&trislot_tol, &upper[1]}, {&trislot_tol, &upper[1]}};
    CHECK(trislot_check(&run, &index) == TRISLOT_ERROR_LAYER && index == 1);
    run.method = NULL;
    CHECK(trislot_start(&run) == TRISLOT_ERROR_METHOD);

    CHECK(!trislot_ask(&good) && trislot_best(&good).status == TRISLOT_IDLE);
    CHECK(trislot_save(&good, &index, sizeof index) == TRISLOT_ERROR_NOT_STARTED);
    free(good.block);
}

static void a_refused_checkpoint_leaves_the_run_as_it_was(const trislot_method *method)
{
    trislot_run run = allocated((trislot_run){.method = method, .max_evals = 20});
    uint32_t calls = 0;
    CHECK(trislot_minimize(&run, rough, &calls) == TRISLOT_OK);
    const size_t size = trislot_checkpoint_size(&run);
    uint8_t *sector = calloc(size + 9, 1);
    uint8_t *data = sector + 1; /* unaligned, and with bytes to spare */
    CHECK(trislot_save(&run, data, size - 1) == TRISLOT_ERROR_MEMORY);
    CHECK(trislot_save(&run, data, size) == TRISLOT_OK);

    CHECK(trislot_start(&run) == TRISLOT_OK);
    CHECK(trislot_load(&run, data, size - 1) == TRISLOT_ERROR_CHECKPOINT_DAMAGED);
    run.has_target = true;
    CHECK(trislot_load(&run, data, size) == TRISLOT_ERROR_CHECKPOINT_MISMATCH);
    run.has_target = false;
    CHECK(trislot_best(&run).status == TRISLOT_RUNNING);
    CHECK(trislot_load(&run, data, size + 8) == TRISLOT_OK);
    CHECK(trislot_best(&run).evaluations == 20);
    free(sector);
    free(run.block);
}

/* x[0] >= 1 is told with each value, which has noise if the run expects it. */
static void a_constraint_is_kept_and_must_be_told(const trislot_method *method, bool is_noisy)
{
    static const real count = 1;
    static const trislot_layer layer = {&trislot_constraints, &count};
    const trislot_run run = allocated((trislot_run){.method = method,
                                                    .n = 3,
                                                    .max_evals = 600,
                                                    .noise = is_noisy ? &trislot_remeasure : NULL,
                                                    .layers = &layer,
                                                    .layer_count = 1});
    CHECK(trislot_start(&run) == TRISLOT_OK);
    uint32_t calls = 0;
    for (const real *x; (x = trislot_ask(&run));) {
        const real margin = x[0] - 1;
        const real value = rough(x, run.n, &calls) + (real)(is_noisy ? calls * calls % 7 : 0) / 99;
        CHECK(trislot_tell_constrained(&run, value, &margin) == TRISLOT_OK);
    }
    CHECK(trislot_violation(&run) == 0 && tsl_is_within(trislot_best(&run).x[0], 1, REAL(1.2)));
    CHECK(trislot_minimize(&run, rough, &calls) == TRISLOT_OK);
    CHECK(trislot_best(&run).status == TRISLOT_NO_FINITE_VALUE);
    free(run.block);
}

static void the_size_macros_are_enough(void)
{
    for (uint32_t n = 1; n < 20000; n += 1 + n / 3) {
        trislot_run run = {.method = &trislot_3some, .n = n};
        const size_t size = trislot_size(&run);
        CHECK(size <= TRISLOT_3SOME_SIZE(n) && TRISLOT_3SOME_SIZE(n) <= sizeof(real) * 3 * n + 96);
        run.noise = &trislot_remeasure;
        CHECK(trislot_size(&run) == size + TRISLOT_NOISE_SIZE);
        run = (trislot_run){.method = &trislot_auto, .n = n};
        CHECK(trislot_size(&run) <= TRISLOT_AUTO_SIZE(n));
        for (run.memory = (uint32_t)TRISLOT_AUTO_MIN_SIZE(n); run.memory < 1e7;) {
            CHECK(trislot_size(&run) <= run.memory);
            run.memory += 1 + run.memory / 16;
        }
    }
}

int main(void)
{
    static const real steps[N] = {1, 1, 1, 300, 1};
    static const real tol = 0;
    static const trislot_layer layers[] = {{&trislot_tol, &tol}, {&trislot_max_step, steps}};
    for (uint32_t i = 0; i < TSL_COUNT(methods); i++) {
        for (uint32_t n = 1; n <= N; n += 2) {
            minimize_agrees_with_ask_and_tell_in_a_block_that_moves(
                (trislot_run){.method = methods[i], .n = n, .max_evals = 4000, .seed = n});
        }
        minimize_agrees_with_ask_and_tell_in_a_block_that_moves(
            (trislot_run){.method = methods[i], .max_evals = 2000, .noise = &trislot_remeasure});
        minimize_agrees_with_ask_and_tell_in_a_block_that_moves((trislot_run){
            .method = methods[i], .max_evals = 90, .layers = layers, .layer_count = 2});
        a_constraint_is_kept_and_must_be_told(methods[i], false);
        a_constraint_is_kept_and_must_be_told(methods[i], true);
        bad_set_up_is_refused_and_leaves_the_block_alone(methods[i]);
        a_refused_checkpoint_leaves_the_run_as_it_was(methods[i]);
    }
    for (uint32_t memory = TRISLOT_AUTO_MIN_SIZE(N); memory < 900; memory += 24) {
        minimize_agrees_with_ask_and_tell_in_a_block_that_moves(
            (trislot_run){.method = &trislot_auto, .max_evals = 2000, .memory = memory});
    }
    the_size_macros_are_enough();
    return 0;
}
