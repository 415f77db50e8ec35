#include "state.h"

enum {
    TRACKER_DEFAULT_WINDOW = 300
};

typedef char tsl_tracker_head_is_as_stored[sizeof(tsl_tracker_head) == TSL_TRACKER_HEAD ? 1 : -1];

tsl_tracker tsl_tracker_in(const void *block)
{
    tsl_tracker t;
    tsl_tracker_head *head = t.head = (tsl_tracker_head *)block;
    const uint32_t m = t.unknowns = 1U + head->nb + head->n;
    const uint32_t triangle = tsl_information_size(m);
    t.first = (real *)(head + 1);
    t.theta = t.first + triangle - 1; /* `first` has m reals where the load's row has m + 1 */
    t.information = t.theta + m;
    t.alpha = t.information - head->n;
    t.plant = t.information + m + 1;
    t.variance = t.information + triangle;
    t.remembered = t.variance + 1;
    t.mean_theta = t.remembered + m;
    t.filters = t.mean_theta + m - 1;
    t.state = t.filters + m * (head->n + 1U);
    t.inputs = t.state + head->n + 1;
    t.input_count = tsl_tracker_inputs(head);
    return t;
}

real tsl_tracker_response(const tsl_tracker *t)
{
    real x[TSL_TRACKER_MAX_UNKNOWNS];
    tsl_fill(x, 0, t->unknowns);
    tsl_copy(x, t->theta + 1, t->head->nb);
    return tsl_information_squares(t->plant, t->unknowns - 1, x);
}

TSL_ONE_COPY real tsl_explained(real products, real squares)
{
    return products / squares * products;
}

void tsl_tracker_start_again(const tsl_tracker *t)
{
    tsl_tracker_head *head = t->head;
    tsl_fill(t->theta, 0, (size_t)(t->inputs - t->theta) + t->input_count);
    /* One pole at 0.9, or two near 0.7, and the rest at the origin. From there a smooth input still
     * shows a slow plant, and a fast one is in reach. */
    static const real slowest[] = {REAL(0.1), REAL(0.5)};
    for (uint32_t j = 0; j < head->n; j++) {
        t->alpha[j] = j < 2 ? slowest[j] : 1;
    }
    head->readings = head->found = 0;
    head->wait = (int32_t)t->input_count;
    head->last_reading = REAL_NAN;
    head->age = head->found_for = head->scale = head->limit = head->reach = 0;
    head->last_residual = 0;
    head->starting = true;
    head->corner = head->level_kept = 1;
}

static trislot_tracker_status check_orders(const trislot_tracker_options *options)
{
    if (options->nb < 1 || options->nb > TRISLOT_TRACKER_MAX_NB) {
        return TRISLOT_TRACKER_ERROR_NB;
    }
    if (options->na > TRISLOT_TRACKER_MAX_NA) {
        return TRISLOT_TRACKER_ERROR_NA;
    }
    return options->delay > TRISLOT_IIR_MAX_DELAY ? TRISLOT_TRACKER_ERROR_DELAY
                                                  : TRISLOT_TRACKER_OK;
}

size_t trislot_tracker_size(const trislot_tracker_options *options)
{
    return check_orders(options) ? 0
                                 : TRISLOT_TRACKER_SIZE(options->nb, options->na, options->delay);
}

trislot_tracker_status trislot_tracker_start(void *block, size_t size,
                                             const trislot_tracker_options *options)
{
    TSL_USES_BLOCK;
    const size_t needed = trislot_tracker_size(options);
    const uint32_t window = options->window ? options->window : TRACKER_DEFAULT_WINDOW;
    if (needed == 0) {
        return check_orders(options);
    }
    if (window < TRISLOT_TRACKER_MIN_WINDOW || window > TRISLOT_TRACKER_MAX_WINDOW) {
        return TRISLOT_TRACKER_ERROR_WINDOW;
    }
    if (tsl_bits(options->sample_time) >= REAL_INFINITY_BITS) {
        return TRISLOT_TRACKER_ERROR_SAMPLE_TIME;
    }
    if (!block || size < needed || (uintptr_t)block % sizeof(real) != 0) {
        return TRISLOT_TRACKER_ERROR_MEMORY;
    }
    for (size_t i = 0; i < needed; i++) {
        ((uint8_t *)block)[i] = 0;
    }
    tsl_tracker_head *head = block;
    head->nb = (uint8_t)options->nb;
    head->n = (uint8_t)options->na;
    head->delay = (uint16_t)options->delay;
    head->window = (real)window;
    head->sample_time = options->sample_time;
    const tsl_tracker t = tsl_tracker_in(block);
    tsl_tracker_start_again(&t);
    return TRISLOT_TRACKER_OK;
}

bool trislot_tracker_changed(const void *block)
{
    TSL_USES_BLOCK;
    return ((const tsl_tracker_head *)block)->changed;
}
