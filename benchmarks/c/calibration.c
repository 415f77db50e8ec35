/* A magnetometer's nine parameters from 200 readings, as one lap. It writes what it finds. */
#include "harness.h"
#include "trislot.h"

#ifndef READINGS
#define READINGS 0
#endif

enum {
    N = 9,
    M = 200
};

static const float readings[3 * M] = {READINGS};
static const float lower[N] = {-100, -100, -100, 0.7F, 0.7F, 0.7F, -0.25F, -0.25F, -0.25F};
static const float upper[N] = {100, 100, 100, 1.4F, 1.4F, 1.4F, 0.25F, 0.25F, 0.25F};
static const float no_iron[N] = {0, 0, 0, 1, 1, 1, 0, 0, 0};
static const trislot_option options[] = {{TRISLOT_LSQ_RESIDUALS, M}};
static TRISLOT_BLOCK(block, TRISLOT_LSQ_SIZE(N, M));
static const trislot_run run = {.method = &trislot_lsq,
                                .n = N,
                                .lower = lower,
                                .upper = upper,
                                .block = block,
                                .block_size = sizeof block,
                                .x0 = no_iron,
                                .options = options,
                                .option_count = 1};

/* Near the sphere it is the distance from it, and it takes no square root. */
static float residual(const float *p, const float *reading)
{
    const float x = reading[0] - p[0];
    const float y = reading[1] - p[1];
    const float z = reading[2] - p[2];
    const float u = p[3] * x + p[6] * y + p[7] * z;
    const float v = p[6] * x + p[4] * y + p[8] * z;
    const float w = p[7] * x + p[8] * y + p[5] * z;
    return (u * u + v * v + w * w - 48.0F * 48) * (0.5F / 48);
}

int main(void)
{
    float found[2 * N + 2];
    HARNESS_START_LAP();
    if (trislot_start(&run) != TRISLOT_OK) {
        return 1;
    }
    for (const float *p; (p = trislot_ask(&run));) {
        float *residuals = trislot_lsq_residuals(&run);
        for (size_t k = 0; k < M; k++) {
            residuals[k] = residual(p, readings + 3 * k);
        }
        trislot_tell(&run, trislot_lsq_value(&run));
    }
    const trislot_result best = trislot_best(&run);
    for (uint32_t i = 0; i < N; i++) {
        found[2 + i] = best.x[i];
        found[2 + N + i] = trislot_lsq_standard_error(&run, i);
    }
    HARNESS_END_LAP();
    found[0] = (float)(int32_t)best.evaluations;
    found[1] = sizeof block;
    harness_write(found, sizeof found);
    return 0;
}
