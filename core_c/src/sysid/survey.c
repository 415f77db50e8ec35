#include "survey.h"

#include "../linalg/gram.h"

enum {
    SURVEY_WINDOW =
        16384, /* a long record is searched on so many samples after its inputs open up */
    /* A plant is seen to be at rest if so many outputs are the same at the start of each
     * experiment, from a sensor that resolves the output's range into so many steps or more. */
    STILL_SAMPLES = 8,
    FINE_STEPS = 256
};

static real surveyed_sample(const tsl_workspace *w, uint32_t k)
{
    const uint32_t signal = w->survey->signal;
    return signal == 0 ? tsl_raw_output(w, k) : tsl_raw_input(w, signal - 1, k);
}

static void note_change(const tsl_workspace *w, tsl_signal *input, uint32_t k)
{
    tsl_survey *survey = w->survey;
    const uint32_t begin = tsl_begin_of(w, tsl_index(survey->experiment));
    const uint32_t end = tsl_lesser(w->ends[tsl_index(survey->experiment)], w->settings->fitted);
    input->changes++;
    input->last_change = k;
    w->ledger->input_settles &= 3 * (k - begin) <= end - begin;
}

static void conclude_signal(const tsl_workspace *w, tsl_signal *signal)
{
    const tsl_settings *settings = w->settings;
    tsl_survey *survey = w->survey;
    const real mean = survey->sum.high / (real)settings->fitted;
    if (settings->offset == TRISLOT_IIR_OFFSET_AUTO && tsl_has_dead_band(settings) &&
        signal == w->u) {
        signal->centre = 0;
    } else if (settings->offset != TRISLOT_IIR_OFFSET_GIVEN) {
        signal->centre = survey->first + mean;
    }
    if (TSL_CHOOSES && signal == w->y) {
        w->ledger->rests =
            !survey->moves && FINE_STEPS * w->ledger->output_step < signal->high - signal->low;
    }
    real peak = tsl_max(signal->high - signal->centre, signal->centre - signal->low);
    if (peak < IIR_SMALLEST_SWING) {
        peak = tsl_max(tsl_abs(signal->centre), IIR_SMALLEST_SWING);
    }
    signal->scale = tsl_binary_power(-tsl_binary_magnitude(peak));
    signal->deviation =
        tsl_sqrt(survey->squares.high / (real)settings->fitted - mean * mean) * signal->scale;

    const uint32_t wanted = survey->opens + settings->most[0].delay + SURVEY_WINDOW;
    tsl_set_window(w, wanted < settings->fitted / 2 && tsl_experiments(settings) == 1
                          ? wanted
                          : settings->fitted);
    *survey = (tsl_survey){.signal = (uint8_t)(survey->signal + 1), .opens = survey->opens};
}

bool tsl_survey_batch(const tsl_workspace *w)
{
    tsl_survey *survey = w->survey;
    tsl_signal *signal = w->y + survey->signal;
    const uint32_t first = survey->next;
    survey->next = tsl_lesser(first + TSL_BATCH, w->ends[tsl_index(survey->experiment)]);
    const uint32_t begin = tsl_begin_of(w, tsl_index(survey->experiment));
    const bool opening = first == begin;
    real before = surveyed_sample(w, opening ? first : first - 1);
    if (first == 0) {
        w->ledger->input_settles |= signal == w->y;
        survey->first = signal->low = signal->high = before;
    }
    real sum = 0;
    real squares = 0;
    for (uint32_t k = first; k < survey->next; k++) {
        const real x = surveyed_sample(w, k);
        if (!tsl_is_usable_sample(x)) {
            return false;
        }
        if (k < w->settings->fitted) {
            const real change = x - survey->first;
            sum += change;
            squares += change * change;
            signal->low = tsl_min(signal->low, x);
            signal->high = tsl_max(signal->high, x);
            if (signal != w->y && x != before) {
                note_change(w, signal, k);
            } else if (TSL_CHOOSES && x != before) {
                w->ledger->output_step = tsl_min(w->ledger->output_step, tsl_abs(x - before));
                survey->moves |= k < begin + STILL_SAMPLES;
            }
            before = x;
        }
    }
    tsl_wide_accumulate(&survey->sum, sum);
    tsl_wide_accumulate(&survey->squares, squares);
    if (signal != w->y && signal->high - signal->low > 2 * survey->opened_range) {
        survey->opened_range = signal->high - signal->low;
        survey->opens = tsl_greater(survey->opens, first);
    }
    if (survey->next == w->settings->length) {
        conclude_signal(w, signal);
    } else if (survey->next == w->ends[tsl_index(survey->experiment)]) {
        survey->experiment++;
    }
    return true;
}
