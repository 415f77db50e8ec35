/* A fit in a block of the stated size, and checkpoints whose state is hostile. */
#include "check.h"
#include "search.h"

enum {
    N = 3,
    M = 7
};

static const real lower[N] = {-2, -2, -2};
static const real upper[N] = {3, 3, 3};
static const trislot_option options[] = {{TRISLOT_LSQ_RESIDUALS, M}};

static real parabola(const real *x, uint32_t n, void *run)
{
    CHECK(n == N && tsl_is_inside(run, x));
    real *residuals = trislot_lsq_residuals(run);
    for (int32_t k = 0; k < M; k++) {
        const real t = (real)k - 3;
        residuals[k] =
            (x[0] - 1) + (x[1] - 2) * t + x[2] * x[2] * x[2] * t * t + (real)(k == 3) - t * t;
    }
    return trislot_lsq_robust_value(run);
}

int main(void)
{
    static uint8_t forged[TRISLOT_LSQ_SIZE(N, M) + 256];
    trislot_run run = {.method = &trislot_lsq,
                       .n = N,
                       .lower = lower,
                       .upper = upper,
                       .block = malloc(TRISLOT_LSQ_SIZE(N, M)),
                       .block_size = TRISLOT_LSQ_SIZE(N, M),
                       .max_evals = 1000};
    CHECK(trislot_start(&run) == TRISLOT_ERROR_OPTION_CONFLICT);
    run.options = options;
    run.option_count = 1;
    CHECK(trislot_size(&run) == run.block_size);
    CHECK(trislot_minimize(&run, parabola, &run) == TRISLOT_OK);
    CHECK(trislot_best(&run).status == TRISLOT_CONVERGED);
    CHECK(tsl_abs(trislot_best(&run).x[1] - 2) < REAL(1e-3));
    CHECK(trislot_lsq_judge(&run, N) == TRISLOT_LSQ_NOT_CONVERGED);

    tsl_random random;
    tsl_random_seed(&random, 0);
    uint32_t loaded = 0;
    for (uint32_t trial = 0; trial < 2000; trial++) {
        CHECK(trislot_start(&run) == TRISLOT_OK);
        for (uint32_t k = 1 + trial % 16; k-- > 0;) {
            trislot_tell(&run, parabola(trislot_ask(&run), N, &run));
        }
        for (uint32_t k = 0; k < 6; k++) { /* Half of them in the flags and counts. */
            const size_t size = k % 2 ? 16 : run.block_size - tsl_gate_size(N);
            ((uint8_t *)tsl_state(&run))[tsl_random_below(&random, (uint32_t)size)] =
                trial % 2 ? UINT8_MAX : (uint8_t)tsl_random_bits(&random);
        }
        CHECK(trislot_save(&run, forged, sizeof forged) == TRISLOT_OK);
        if (trislot_load(&run, forged, sizeof forged) == TRISLOT_OK) {
            loaded++;
            const real *x;
            for (uint32_t k = 0; k < 20 && (x = trislot_ask(&run)); k++) {
                trislot_tell(&run, parabola(x, N, &run));
            }
            CHECK(tsl_is_inside(&run, trislot_best(&run).x));
        }
    }
    CHECK(loaded > 500);
    free(run.block);
    return 0;
}
