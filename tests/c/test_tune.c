/* Any plant at all ends in gains that keep their promise or in an error, inside the block. */
#include <stdlib.h>

#include "check.h"
#include "random.h"
#include "trislot_pid.h"

static real coefficient(tsl_random *random, bool is_wild)
{
    const real size = is_wild ? tsl_exp(tsl_random_between(random, -80, 80)) : REAL(0.7);
    return size * tsl_random_between(random, -1, 1);
}

/* A small model with a covariance, a rival and noise, under every option. */
static bool tunes_a_model(tsl_random *random, uint32_t trial)
{
    const real b[] = {1, coefficient(random, false)};
    const real a[] = {1, coefficient(random, false), coefficient(random, false) / 2};
    const real noise[] = {1, coefficient(random, false)};
    real errors[8];
    for (uint32_t i = 0; i < 8; i++) {
        errors[i] = coefficient(random, trial % 7 == 1) / 30;
    }
    const real rival[] = {1,    2,   (real)(trial % 4), coefficient(random, trial % 7 == 2) + 1, 1,
                          a[1], a[2]};
    const trislot_iir_model model = {.filter = {b, a, 2, 2, trial % 3},
                                     .errors = errors,
                                     .error_rows = 2,
                                     .rivals = rival,
                                     .rivals_length = 7,
                                     .noise = {noise, noise, 1, 1, 0},
                                     .noise_deviation = 1,
                                     .excited_high = trial % 5 ? REAL(0.5) : REAL(0.02)};
    const trislot_tune_options options = {
        .kind = (trislot_tune_kind)(trial / 2 % 2),
        .sample_time = 1,
        .loop_sample_time = trial % 2 ? 0 : tsl_exp(tsl_random_between(random, -6, 3)),
        .drive_noise = trial % 3 ? 0 : REAL(0.1)};
    const size_t size = trislot_tune_size(&model.filter);
    void *block = malloc(size);
    trislot_tuning tuning;
    const bool is_tuned = !trislot_tune_model(block, size, &options, &model, &tuning);
    if (is_tuned) {
        CHECK(tuning.least.ms <= tuning.margins.ms && tuning.margins.ms <= tuning.most.ms);
        CHECK(tuning.most.ms <= REAL(1.6) && tuning.iae > 0);
        CHECK(options.drive_noise == 0 || tuning.drive_noise <= options.drive_noise);
    }
    CHECK(trislot_tune_progress(block) == 100);
    free(block);
    return is_tuned;
}

/* An integrator under a PI has Ms = 1 / (2 z sqrt(1 - z^2)), for a damping ratio z = kp / (2
 * sqrt(ki)) far below the sample rate. */
static void check_margins_of_a_slow_loop(void)
{
    const real a[] = {1, -1};
    const trislot_iir_filter plant = {a, a, 1, 1, 1};
    trislot_pid_gains gains = {.kp = REAL(1e-4), .ki = REAL(1e-6), .sample_time = 1};
    trislot_margins margins;
    CHECK(trislot_pid_margins(&plant, &gains, &margins) == TRISLOT_PID_OK);
    CHECK(tsl_abs(margins.ms - REAL(10.0125)) < REAL(0.02));
    gains.ki = -gains.ki;
    CHECK(trislot_pid_margins(&plant, &gains, &margins) == TRISLOT_PID_OK);
    CHECK(!tsl_is_finite(margins.ms) && margins.gain_margin == 1 && margins.phase_margin == 0);
}

int main(void)
{
    check_margins_of_a_slow_loop();
    tsl_random random;
    tsl_random_seed(&random, 0);
    uint32_t tuned = 0;
    for (uint32_t trial = 0; trial < 60; trial++) {
        real b[TRISLOT_IIR_MAX_NB];
        real a[TRISLOT_IIR_MAX_NA + 1] = {1};
        const bool is_largest = trial % 20 == 0;
        const uint32_t nb = is_largest ? TRISLOT_IIR_MAX_NB : 1 + tsl_random_below(&random, 4);
        const uint32_t na = is_largest ? TRISLOT_IIR_MAX_NA : tsl_random_below(&random, 5);
        for (uint32_t i = 0; i < nb; i++) {
            b[i] = coefficient(&random, trial % 7 == 1);
        }
        for (uint32_t i = 1; i <= na; i++) {
            a[i] = coefficient(&random, trial % 7 == 2) / (real)i;
        }
        const uint32_t delay = tsl_random_below(&random, trial % 5 ? 8 : TRISLOT_IIR_MAX_DELAY);
        const trislot_iir_filter plant = {b, a, nb, na, delay};
        const trislot_tune_options options = {.kind = (trislot_tune_kind)(trial / 3 % 2), .ms = 2};
        const size_t size = sizeof(real) * (1570 + 4 * nb + 13 * na); /* as it was released */
        void *block = malloc(size);
        trislot_tuning tuning;
        CHECK(trislot_tune(block, size - 1, &options, &plant, &tuning) != TRISLOT_PID_OK);
        if (trislot_tune(block, size, &options, &plant, &tuning) == TRISLOT_PID_OK) {
            CHECK(tuning.margins.ms <= 2 && tuning.iae > 0);
            CHECK(trislot_tune_step(block, &plant, &tuning) == TRISLOT_PID_ERROR_NOT_STARTED);
            tuned++;
        }
        free(block);
    }
    CHECK(tuned > 30);
    tuned = 0;
    for (uint32_t trial = 0; trial < 60; trial++) {
        tuned += tunes_a_model(&random, trial);
    }
    CHECK(tuned > 40);
    return 0;
}
