/* The first passes, one for each signal: they check every sample, and find centres and scales. */
#include "stages.h"

enum {
    SURVEY_WINDOW = 16384, /* a long record is searched on so many samples after its inputs open */
    /* A plant is seen to be at rest if so many outputs are the same at the start of each
     * experiment, from a sensor that resolves the output's range into so many steps or more. */
    STILL_SAMPLES = 8,
    FINE_STEPS = 256
};

typedef struct {
    bool moves;     /* the output does, at some experiment's start */
    bool unsettled; /* an input changes after an experiment's first third */
    bool is_driven; /* an input is not zero at some experiment's start */
    uint32_t opens; /* the last sample at which an input's range doubled */
    real first;
    /* These start anew for each signal. */
    real opened_range;
    tsl_wide sum, squares; /* of the samples less the first */
} tsl_surveyor;
TSL_STAGE_STATE(tsl_surveyor);

static void note_change(const tsl_workspace *w, tsl_signal *signal, uint32_t k, real change)
{
    tsl_surveyor *survey = w->state;
    tsl_ledger *ledger = w->ledger;
    const uint32_t begin = w->pass->begin;
    const uint32_t end = tsl_lesser(w->ends[tsl_index(w->pass->experiment)], w->settings.fitted);
    if (signal != w->y) {
        survey->unsettled |= 3 * (k - begin) > end - begin;
    } else if (TSL_CHOOSES) {
        survey->moves |= k < begin + STILL_SAMPLES;
        ledger->output_step = tsl_min(ledger->output_step, tsl_abs(change));
        ledger->walk_cost += k > begin + 1 ? change * change : 0;
        ledger->output_is_fresh |= k == signal->last_change + 1 && k > begin + 1;
    }
    signal->changes++;
    signal->last_change = k;
}

void tsl_survey_batch(const tsl_workspace *w)
{
    tsl_surveyor *survey = w->state;
    const tsl_pass *pass = w->pass;
    tsl_signal *signal = w->y + w->ledger->turn - 1;
    real before = tsl_raw(w, signal, pass->next - !pass->opening);
    survey->is_driven |= pass->opening && signal != w->y && before != 0;
    real sum = 0;
    real squares = 0;
    for (uint32_t k = pass->next; k < pass->next + pass->rows; k++) {
        const real x = tsl_raw(w, signal, k);
        if (!tsl_is_usable_sample(x)) {
            w->ledger->status = TRISLOT_IIR_ERROR_SAMPLE;
        } else if (k < w->settings.fitted) {
            const real gap = x - survey->first;
            sum += gap;
            squares += gap * gap;
            signal->low = tsl_min(signal->low, x);
            signal->high = tsl_max(signal->high, x);
            if (x != before) {
                note_change(w, signal, k, x - before);
            }
            before = x;
        }
    }
    tsl_wide_accumulate(&survey->sum, sum);
    tsl_wide_accumulate(&survey->squares, squares);
    if (signal != w->y && signal->high - signal->low > 2 * survey->opened_range) {
        survey->opened_range = signal->high - signal->low;
        survey->opens = tsl_greater(survey->opens, pass->next);
    }
}

static void conclude_signal(const tsl_workspace *w, tsl_signal *signal)
{
    const tsl_settings *settings = &w->settings;
    const tsl_surveyor *survey = w->state;
    const real count = (real)settings->fitted;
    const real mean = survey->sum.high / count;
    if (settings->offset == TRISLOT_IIR_OFFSET_AUTO && tsl_has_dead_band(settings) &&
        signal == w->u) {
        signal->centre = 0;
    } else if (settings->offset != TRISLOT_IIR_OFFSET_GIVEN) {
        signal->centre = survey->first + mean;
    }
    real peak = tsl_max(signal->high - signal->centre, signal->centre - signal->low);
    if (peak < IIR_SMALLEST_SWING) {
        peak = tsl_max(tsl_abs(signal->centre), IIR_SMALLEST_SWING);
    }
    signal->scale = tsl_binary_power(-tsl_binary_magnitude(peak));
    signal->deviation = tsl_sqrt(survey->squares.high / count - mean * mean) * signal->scale;
    if (TSL_CHOOSES && signal == w->y) {
        w->ledger->walk_cost = w->ledger->walk_cost / count * signal->scale * signal->scale;
    }
}

static void offer_starts(const tsl_workspace *w, const tsl_surveyor *survey)
{
    const tsl_settings *settings = &w->settings;
    tsl_ledger *ledger = w->ledger;
    uint32_t changes = 0;
    bool may_move = false;
    for (uint32_t input = 0; input < tsl_inputs(settings); input++) {
        changes |= w->u[input].changes;
        /* Initial conditions can mimic any change that comes before their last term. */
        may_move |= w->u[input].last_change > tsl_stages(settings->most[input]);
    }
    may_move &= !TSL_CHOOSES || survey->moves ||
                !(FINE_STEPS * ledger->output_step < w->y->high - w->y->low);

    /* A constant input can only be a step from zero. A dead band is centred on the input's offset,
     * which must stay zero. */
    uint32_t starts = 1U << TSL_REST_AT_CENTRE;
    ledger->rest = TSL_REST_AT_CENTRE;
    if (settings->offset == TRISLOT_IIR_OFFSET_AUTO) {
        ledger->rest = changes == 0 || tsl_has_dead_band(settings) ? TSL_REST_AT_ZERO_INPUT
                                                                   : TSL_REST_AT_FIRST;
        starts |= 1U << ledger->rest | 1U << TSL_REST_AT_ZERO |
                  (uint32_t)survey->is_driven << TSL_REST_AT_ZERO_INPUT;
    }
    if (settings->initial == TRISLOT_IIR_INITIAL_ESTIMATE) {
        ledger->rest = TSL_ESTIMATED;
        starts = 1U << TSL_ESTIMATED;
    } else if (settings->initial == TRISLOT_IIR_INITIAL_AUTO && may_move) {
        starts |= 1U << TSL_ESTIMATED;
    }
    ledger->starts = (uint8_t)starts;
    ledger->input_settles = !survey->unsettled;
}

bool tsl_survey(const tsl_workspace *w)
{
    const tsl_settings *settings = &w->settings;
    tsl_surveyor *survey = w->state;
    tsl_signal *signal = w->y + w->ledger->turn;
    if (signal == w->y) {
        w->ledger->output_step = REAL_MAX;
    } else {
        conclude_signal(w, signal - 1);
    }
    if (w->ledger->turn > tsl_inputs(settings)) {
        const uint32_t wanted = survey->opens + settings->most[0].delay + SURVEY_WINDOW;
        const bool is_long = wanted < settings->fitted / 2 && tsl_experiments(settings) == 1;
        tsl_set_window(w, is_long ? wanted : settings->fitted);
        offer_starts(w, survey);
        return false;
    }
    survey->first = signal->low = signal->high = tsl_raw(w, signal, 0);
    survey->opened_range = 0;
    survey->sum = survey->squares = tsl_widen(0);
    tsl_pass_start(w, 0, settings->length);
    return true;
}
