#include "state.h"

#include "differences.h"

enum {
    TRACKER_DEFAULT_WINDOW = 300
};

typedef char tsl_tracker_head_is_as_stored[sizeof(tsl_tracker_head) == TSL_TRACKER_HEAD ? 1 : -1];

tsl_tracker tsl_tracker_in(const void *block)
{
    tsl_tracker t;
    tsl_tracker_head *head = t.head = (tsl_tracker_head *)block;
    const uint32_t m = t.unknowns = 1U + head->nb + head->n;
    t.theta = (real *)(head + 1);
    t.information = t.theta + m;
    t.alpha = t.information - head->n;
    t.remembered = t.information + tsl_information_size(m);
    t.filters = t.remembered + m;
    t.state = t.filters + m * (head->n + 2U);
    t.first_theta = t.state + head->n + 2;
    t.first_information = t.first_theta + m - 1;
    t.inputs = t.first_information + tsl_information_size(m - 1);
    t.input_count = tsl_tracker_inputs(head);
    return t;
}

real tsl_tracker_colour(const tsl_tracker_head *head)
{
    const real gap = head->pole - head->zero;
    return gap * gap / (1 - head->pole * head->pole);
}

real tsl_tracker_whitening(const tsl_tracker_head *head)
{
    const real one = 1 + 1 / head->time_scale;
    const real gain = (one - head->pole) / (one - head->zero);
    return gain * gain;
}

real tsl_tracker_variance(const tsl_tracker_head *head)
{
    return head->variance / (head->whitens ? 1 : tsl_min(tsl_tracker_whitening(head), 1));
}

TSL_ONE_COPY int32_t tsl_tracker_settling(const tsl_tracker *t, uint32_t time_scales)
{
    return (int32_t)(t->input_count + time_scales * (uint32_t)t->head->time_scale);
}

void tsl_tracker_start_again(const tsl_tracker *t)
{
    tsl_tracker_head *head = t->head;
    tsl_fill(t->theta, 0, (size_t)(t->first_theta - t->theta));
    tsl_fill(t->alpha, 1, head->n); /* all poles at the origin */
    tsl_fill(t->inputs, 0, t->input_count);
    head->readings = head->found = 0;
    head->stage = head->stage == TSL_TRACKER_CHANGED ? head->stage : TSL_TRACKER_STARTING;
    head->age = 0;
    head->wait = (int32_t)t->input_count;
    head->last_reading = REAL_NAN;
    head->count = head->scale = head->limit = head->reach = 0;
    head->blend = head->time_scale = 1;
}

void tsl_tracker_note_plant(const tsl_tracker *t)
{
    const uint32_t m = t->unknowns - 1;
    tsl_copy(t->first_theta, t->theta + 1, m);
    tsl_copy(t->first_information, tsl_plant_information(t), tsl_information_size(m));
    t->head->first_variance = tsl_tracker_variance(t->head);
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
    head->centre = REAL_NAN;
    const tsl_tracker t = tsl_tracker_in(block);
    tsl_tracker_start_again(&t);
    return TRISLOT_TRACKER_OK;
}

bool trislot_tracker_changed(const void *block)
{
    TSL_USES_BLOCK;
    return ((const tsl_tracker_head *)block)->stage == TSL_TRACKER_CHANGED;
}
