/* Laps on one record: with FIT, each slice of a fit; else the integer kernel and the float one.
 * It writes floats: the size of the block, the fit and its passes, or the errors by the two
 * kernels. */
#include "harness.h"
#include "trislot_iir.h"

/* Values of FIT. */
#define GIVEN 1
#define CHOSEN 2

#ifndef ORDER
#define ORDER 1
#define B 1, 1
#define A 1, 0
#define U 1, 2, 3, 4, 5, 6
#define Y U
#define FIT 1
#endif

static const float b[] = {B}, a[] = {A}, u[] = {U}, y[] = {Y};
static const trislot_iir_record record = {.u = u, .y = y, .length = sizeof u / sizeof *u};

static bool lap_kernels(void)
{
    static const trislot_iir_filter filter = {b, a, ORDER + 1, ORDER, 0};
    trislot_iir_fixed_record fixed;
    float error = 0;
    trislot_iir_fixed_prepare(&fixed, &record);
    HARNESS_START_LAP();
    const trislot_iir_status status =
        trislot_iir_fixed_error(&filter, &fixed, TRISLOT_IIR_MSE, &error);
    HARNESS_END_LAP();
    HARNESS_START_LAP();
    const float exact = trislot_iir_error(&filter, u, y, record.length, TRISLOT_IIR_MSE);
    HARNESS_END_LAP();
    const float errors[] = {error, exact};
    harness_write(errors, sizeof errors);
    return status == TRISLOT_IIR_OK;
}

#if FIT == CHOSEN
#define SIZE TRISLOT_IIR_SIZE(TRISLOT_IIR_MAX_CHOSEN_NB, TRISLOT_IIR_MAX_CHOSEN_NA)
#define OPTIONS .nb = TRISLOT_IIR_CHOOSE, .na = TRISLOT_IIR_CHOOSE, .delay = TRISLOT_IIR_CHOOSE
#else
#define SIZE TRISLOT_IIR_SIZE(ORDER + 1, ORDER)
#define OPTIONS .nb = ORDER + 1, .na = ORDER
#endif

static bool lap_fit(void)
{
    static TRISLOT_BLOCK(block, SIZE);
    static const trislot_iir_options options = {OPTIONS};
    trislot_iir_status status = trislot_iir_start(block, sizeof block, &options, &record);
    if (status != TRISLOT_IIR_OK) {
        return false;
    }
    do {
        HARNESS_START_LAP();
        status = trislot_iir_step(block, &record, 64);
        HARNESS_END_LAP();
    } while (status == TRISLOT_IIR_WORKING);
    trislot_iir_model model;
    if (trislot_iir_result(block, &model) != TRISLOT_IIR_OK) {
        return false;
    }
    const float figures[] = {sizeof block, model.fit, (float)model.evaluations};
    harness_write(figures, sizeof figures);
    return true;
}

int main(void)
{
    return !(FIT ? lap_fit() : lap_kernels());
}
