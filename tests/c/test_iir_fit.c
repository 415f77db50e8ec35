/* The fit's promises about memory, slices and sample formats, on seeded random set-ups. Each block
 * is allocated at its exact size, so that ASan sees any step outside it. */
#include <math.h>
#include <string.h>

#include "check.h"
#include "random.h"
#include "trislot_iir.h"

enum {
    LENGTH = 150,
    INPUTS = TRISLOT_IIR_MAX_INPUTS,
    SET_UPS = 150
};

static tsl_random generator;
static real u[INPUTS * LENGTH], y[LENGTH];
static int16_t u_counts[INPUTS * LENGTH];
static uint16_t y_counts[LENGTH];

static int32_t below(uint32_t count)
{
    return (int32_t)tsl_random_below(&generator, count);
}

/* Whole numbers, so that every format holds the same values. */
static void draw_record(void)
{
    const int32_t kind = below(5);
    const int32_t step = below(LENGTH);
    const real pole = tsl_random_between(&generator, -1, 1);
    real state = 0;
    for (int32_t k = 0; k < LENGTH; k++) {
        u_counts[k] = (int16_t)(kind == 0 ? 100 * (k >= step) : kind == 1 ? 7 : below(201) - 100);
        state = pole * state + (real)u_counts[k];
        y_counts[k] = (uint16_t)(kind == 2 ? 500 : 40000 + (int32_t)state + below(5));
        u[k] = (real)u_counts[k];
        y[k] = (real)y_counts[k];
    }
    const bool copies = below(4) == 0;
    for (int32_t k = LENGTH; k < INPUTS * LENGTH; k++) {
        u_counts[k] = (int16_t)(copies ? u_counts[k - LENGTH] : below(201));
        u[k] = (real)u_counts[k];
    }
}

static void draw_structure(trislot_iir_options *options)
{
    static const uint32_t breaks[] = {1, 40, 43, 80};
    const int32_t first_break = below(4);
    options->breaks = breaks + first_break;
    options->break_count = below(3) == 0 ? 1 + (uint32_t)below(4 - (uint32_t)first_break) : 0;
    options->dead_band = below(4) == 0;
    options->allow_unstable = below(5) == 0;
    if (options->allow_unstable) {
        return;
    }
    options->inputs = below(3) == 0 ? 2 + (uint32_t)below(INPUTS - 1) : 0;
    options->integrator = options->na != 0 && below(4) == 0;
    options->noise_model = (trislot_iir_noise_model)below(3);
    if (options->noise_model == TRISLOT_IIR_NOISE_GIVEN) {
        options->nc = (uint32_t)below(TRISLOT_IIR_MAX_NOISE_ORDER + 1);
        options->nd = (uint32_t)below(TRISLOT_IIR_MAX_NOISE_ORDER + 1);
    }
    if (below(4) == 0) {
        options->lags = 1 + (uint32_t)below(2);
        options->nb = options->na = options->delay = TRISLOT_IIR_CHOOSE;
    }
}

static trislot_iir_options draw_options(void)
{
    trislot_iir_options options = {.input_offset = 3, .output_offset = 40000};
    options.nb = below(5) == 0 ? TRISLOT_IIR_CHOOSE : 1 + below(below(4) == 0 ? 30 : 4);
    options.na = below(5) == 0 ? TRISLOT_IIR_CHOOSE : below(below(4) == 0 ? 14 : 5);
    options.delay = below(5) == 0 ? TRISLOT_IIR_CHOOSE : below(20);
    options.loss = (trislot_iir_loss)below(3);
    options.offset = (trislot_iir_offset)below(3);
    options.held_back = (uint32_t)(below(2) * below(60));
    options.max_evals = 1 + (uint32_t)below(below(2) == 0 ? 40 : 400);
    options.initial = (trislot_iir_initial)below(3);
    options.seed = tsl_random_bits(&generator);
    options.external_search = below(8) == 0;
    return options;
}

static void search_at_random(void *block, const trislot_iir_record *record)
{
    tsl_random points;
    tsl_random_seed(&points, 1);
    real x[TRISLOT_IIR_MAX_NA + 1];
    for (int tries = 0; tries < 20; tries++) {
        for (uint32_t i = 0; i < trislot_iir_search_size(block); i++) {
            x[i] = tries == 0 ? 1 : tsl_random_between(&points, -1, 1);
        }
        CHECK(trislot_iir_search_cost(block, record, x) >= 0);
    }
}

/* Returns the finished block. With `move`, it is at a new address for every slice. */
static void *fit_in_slices(const trislot_iir_options *options, const trislot_iir_record *record,
                           uint32_t samples, bool move)
{
    const size_t size = trislot_iir_size(options);
    void *block = memset(malloc(size), move ? 0xFF : 0, size);
    CHECK(trislot_iir_start(block, size, options, record) == TRISLOT_IIR_OK);
    trislot_iir_status status = TRISLOT_IIR_WORKING;
    for (uint32_t percent = 0; status != TRISLOT_IIR_OK;) {
        status = trislot_iir_step_process(block, record, samples);
        CHECK(status <= TRISLOT_IIR_SEARCH);
        if (status == TRISLOT_IIR_SEARCH) {
            search_at_random(block, record);
        }
        CHECK(trislot_iir_progress(block) >= percent);
        percent = trislot_iir_progress(block);
        CHECK((percent == 100) == (status == TRISLOT_IIR_OK));
        if (move) {
            void *moved = memcpy(malloc(size), block, size);
            free(block);
            block = moved;
        }
    }
    return block;
}

static void check_sound(const trislot_iir_model *model, const trislot_iir_options *options)
{
    const trislot_iir_filter *filter = &model->filter;
    CHECK(options->nb == TRISLOT_IIR_CHOOSE || filter->nb == (uint32_t)options->nb);
    CHECK(options->na == TRISLOT_IIR_CHOOSE || filter->na == (uint32_t)options->na);
    CHECK(options->delay == TRISLOT_IIR_CHOOSE || filter->delay == (uint32_t)options->delay);
    CHECK(options->external_search || model->evaluations <= options->max_evals);
    CHECK(isfinite(model->fit) && model->fit <= 100 && isfinite(model->output_offset));
    CHECK(!isnan(model->validation_fit) == (options->held_back > 0));
    for (uint32_t i = 0; i < filter->nb; i++) {
        CHECK(isfinite(filter->b[i]));
    }
    real rounded[TRISLOT_IIR_MAX_NA + 1];
    for (uint32_t i = 0; i <= filter->na; i++) {
        rounded[i] = (real)(float)filter->a[i];
    }
    CHECK(filter->a[0] == 1 && (options->allow_unstable || !model->unstable));
    CHECK(model->integrator || model->unstable || trislot_iir_is_stable(rounded, filter->na));
    CHECK(model->gain.low <= model->gain.value && model->gain.value <= model->gain.high);
    trislot_iir_mode modes[TRISLOT_IIR_MAX_NA];
    CHECK(trislot_iir_modes(model, modes) <= filter->na);
}

static void check_same(const trislot_iir_model *one, const trislot_iir_model *other)
{
    CHECK(one->filter.nb == other->filter.nb && one->filter.na == other->filter.na);
    for (uint32_t i = 0; i < one->filter.nb; i++) {
        CHECK(one->filter.b[i] == other->filter.b[i]);
    }
    for (uint32_t i = 0; i <= one->filter.na; i++) {
        CHECK(one->filter.a[i] == other->filter.a[i]);
    }
    CHECK(one->fit == other->fit && one->evaluations == other->evaluations);
    CHECK(one->gain.low == other->gain.low && one->warnings == other->warnings);
}

static void slices_moves_and_formats_change_nothing(void)
{
    const trislot_iir_record reals = {.u = u, .y = y, .length = LENGTH};
    const trislot_iir_record counts = {u_counts, y_counts, LENGTH, TRISLOT_IIR_INT16,
                                       TRISLOT_IIR_UINT16};
    for (int i = 0; i < SET_UPS; i++) {
        draw_record();
        trislot_iir_options options = draw_options();
        if (!options.external_search && i % 3 > 0) {
            draw_structure(&options);
        }
        void *trial = malloc(trislot_iir_size(&options));
        const trislot_iir_status status =
            trislot_iir_start(trial, trislot_iir_size(&options), &options, &reals);
        free(trial);
        if (status == TRISLOT_IIR_ERROR_TOO_SHORT && options.inputs + options.break_count > 0) {
            continue;
        }
        void *whole = fit_in_slices(&options, &reals, UINT32_MAX, false);
        void *sliced = fit_in_slices(&options, &counts, (uint32_t)below(70), true);
        trislot_iir_model expected;
        trislot_iir_model model;
        for (uint32_t input = options.inputs; input-- > 1;) {
            CHECK(trislot_iir_result_of(sliced, input, options.break_count, &model) ==
                  TRISLOT_IIR_OK);
            check_sound(&model, &options);
        }
        CHECK(trislot_iir_result_of(whole, INPUTS, 0, &model) == TRISLOT_IIR_ERROR_INDEX);
        CHECK(trislot_iir_result(whole, &expected) == TRISLOT_IIR_OK);
        CHECK(trislot_iir_result(sliced, &model) == TRISLOT_IIR_OK);
        check_sound(&model, &options);
        check_same(&model, &expected);
        if (!options.external_search && options.lags == 0) {
            CHECK(trislot_iir_identify(sliced, trislot_iir_size(&options), &options, &reals,
                                       &model) == TRISLOT_IIR_OK);
            check_same(&model, &expected);
        }
        free(whole);
        free(sliced);
    }
}

static void bad_set_ups_are_refused(void)
{
    static TRISLOT_BLOCK(block, TRISLOT_IIR_SIZE(2, 2) + sizeof(real));
    const trislot_iir_options good = {.nb = 2, .na = 2};
    const size_t size = trislot_iir_size(&good);
    trislot_iir_record record = {.u = u, .y = y, .length = LENGTH};
    const struct {
        trislot_iir_options options;
        trislot_iir_status status;
    } cases[] = {
        {{.nb = 0}, TRISLOT_IIR_ERROR_NB},
        {{.nb = TRISLOT_IIR_MAX_NB + 1}, TRISLOT_IIR_ERROR_NB},
        {{.nb = 1, .na = -2}, TRISLOT_IIR_ERROR_NA},
        {{.nb = 1, .delay = TRISLOT_IIR_MAX_DELAY + 1}, TRISLOT_IIR_ERROR_DELAY},
        {{.nb = 1, .loss = (trislot_iir_loss)3}, TRISLOT_IIR_ERROR_LOSS},
        {{.nb = 1, .input_offset = REAL_NAN}, TRISLOT_IIR_ERROR_OFFSET},
        {{.nb = 1, .delay = LENGTH - 2}, TRISLOT_IIR_ERROR_TOO_SHORT},
        {{.nb = 1, .held_back = UINT32_MAX}, TRISLOT_IIR_ERROR_TOO_SHORT},
        {{.nb = 49, .external_search = true}, TRISLOT_IIR_ERROR_TAPS},
        {{.nb = 3, .na = 2}, TRISLOT_IIR_ERROR_MEMORY},
        {{.nb = 1, .nc = 1}, TRISLOT_IIR_ERROR_NOISE_MODEL},
        {{.nb = 1, .initial = (trislot_iir_initial)3}, TRISLOT_IIR_ERROR_INITIAL},
        {{.nb = 1, .inputs = INPUTS + 1}, TRISLOT_IIR_ERROR_INPUTS},
        {{.nb = 1, .break_count = 1}, TRISLOT_IIR_ERROR_BREAKS},
        {{.nb = 1, .integrator = true}, TRISLOT_IIR_ERROR_INTEGRATOR},
        {{.nb = 1, .inputs = 2, .allow_unstable = true}, TRISLOT_IIR_ERROR_UNSTABLE},
        {{.nb = 1, .lags = 1}, TRISLOT_IIR_ERROR_LAGS},
        {{.nb = 1, .dead_band = true, .external_search = true}, TRISLOT_IIR_ERROR_SEARCH_OPTIONS},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        CHECK(trislot_iir_start(block, size, &cases[i].options, &record) == cases[i].status);
    }
    CHECK(trislot_iir_start((char *)block + 1, size, &good, &record) ==
          TRISLOT_IIR_ERROR_ALIGNMENT);
    CHECK(trislot_iir_step(block, &record, 1) == TRISLOT_IIR_ERROR_NOT_STARTED);

    trislot_iir_model model;
    CHECK(trislot_iir_start(block, size, &good, &record) == TRISLOT_IIR_OK);
    CHECK(trislot_iir_result(block, &model) == TRISLOT_IIR_WORKING);
    CHECK(isnan(trislot_iir_search_cost(block, &record, u)));
    record.length--;
    CHECK(trislot_iir_step(block, &record, 1) == TRISLOT_IIR_ERROR_RECORD);
    y[record.length - 1] = REAL_INFINITY;
    CHECK(trislot_iir_identify(block, size, &good, &record, &model) == TRISLOT_IIR_ERROR_SAMPLE);
}

/* UBSan watches the integers, at every scale and on both sides of stability. */
static void the_integer_kernel_is_right_or_says_so(void)
{
    int agreed = 0;
    int overflowed = 0;
    for (int i = 0; i < 400; i++) {
        const real size = tsl_exp(tsl_random_between(&generator, -15, 15));
        real k[4];
        real b[4];
        real a[5];
        for (int j = 0; j < 4; j++) {
            k[j] = tsl_random_between(&generator, REAL(-1.05), REAL(1.05));
            b[j] = size * tsl_random_between(&generator, -2, 2);
        }
        for (int j = 0; j < LENGTH; j++) {
            u[j] = tsl_random_between(&generator, -1, 1);
            y[j] = size * tsl_random_between(&generator, -1, 1);
        }
        const trislot_iir_filter filter = {b, a, 1 + (uint32_t)below(4), (uint32_t)below(5),
                                           (uint32_t)below(40)};
        trislot_iir_from_reflection(k, filter.na, a);
        const trislot_iir_record record = {.u = u, .y = y, .length = LENGTH};
        const trislot_iir_loss loss = (trislot_iir_loss)below(2);
        const real expected = trislot_iir_error(&filter, u, y, LENGTH, loss);
        trislot_iir_fixed_record fixed;
        real error = 0;
        CHECK(trislot_iir_fixed_prepare(&fixed, &record) == TRISLOT_IIR_OK);
        if (trislot_iir_fixed_error(&filter, &fixed, loss, &error) == TRISLOT_IIR_OK) {
            CHECK(tsl_abs(error / expected - 1) < REAL(1e-3));
            agreed++;
        } else {
            CHECK(error == REAL_INFINITY &&
                  expected > (loss == TRISLOT_IIR_MSE ? size * size : size));
            overflowed++;
        }
    }
    CHECK(agreed > 200 && overflowed > 20);
}

int main(void)
{
    tsl_random_seed(&generator, 0);
    slices_moves_and_formats_change_nothing();
    bad_set_ups_are_refused();
    the_integer_kernel_is_right_or_says_so();
    return 0;
}
