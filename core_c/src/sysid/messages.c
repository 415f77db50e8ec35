#include "messages.h"

#include "../arithmetic.h"

const char *trislot_iir_message(trislot_iir_status status)
{
    switch (status) {
    case TRISLOT_IIR_OK:
        return "no error";
    case TRISLOT_IIR_WORKING:
        return "the fit has not ended";
    case TRISLOT_IIR_SEARCH:
        return "the fit is waiting for its external search";
    case TRISLOT_IIR_ERROR_NB:
        return "nb must be a whole number from 1 to 128";
    case TRISLOT_IIR_ERROR_NA:
        return "na must be a whole number from 0 to 32";
    case TRISLOT_IIR_ERROR_DELAY:
        return "delay must be a whole number from 0 to 65535";
    case TRISLOT_IIR_ERROR_LOSS:
        return "unknown loss, or one that this function lacks";
    case TRISLOT_IIR_ERROR_OFFSET:
        return "offset must be finite and within the limit on a sample, and of a known kind";
    case TRISLOT_IIR_ERROR_RECORD:
        return "the record has no samples, an unknown format or a changed length";
    case TRISLOT_IIR_ERROR_TOO_LONG:
        return "the record has more than 16777216 samples";
    case TRISLOT_IIR_ERROR_TOO_SHORT:
        return "too few samples to fit: it takes at least delay + nb + na + 2";
    case TRISLOT_IIR_ERROR_SAMPLE:
        return "a sample must be finite and within 1e15 (1e100 in float64): fix, cut or rescale it";
    case TRISLOT_IIR_ERROR_MEMORY:
        return "the block is smaller than trislot_iir_size";
    case TRISLOT_IIR_ERROR_ALIGNMENT:
        return "the block is not aligned like trislot_real";
    case TRISLOT_IIR_ERROR_NOT_STARTED:
        return "the fit was not started, or the record not prepared";
    case TRISLOT_IIR_ERROR_TAPS:
        return "nb + na must be at most 48 for a search method or the integer kernel";
    case TRISLOT_IIR_ERROR_OVERFLOW:
        return "the response is too large for the integer kernel";
    case TRISLOT_IIR_ERROR_NOISE_MODEL:
        return "noise_model is unknown, or its orders are not from 0 to 4";
    case TRISLOT_IIR_ERROR_INITIAL:
        return "initial is unknown";
    case TRISLOT_IIR_ERROR_INPUTS:
        return "there may be up to 4 inputs, and a list of orders or offsets needs a value for "
               "each";
    case TRISLOT_IIR_ERROR_BREAKS:
        return "the limit is 32 experiments, and breaks must be rising indexes inside the record";
    case TRISLOT_IIR_ERROR_HELD_BACK:
        return "the samples held back for validation must be fewer than the last experiment has";
    case TRISLOT_IIR_ERROR_INTEGRATOR:
        return "the integrator counts in na, which must then be at least 1";
    case TRISLOT_IIR_ERROR_UNSTABLE:
        return "allow_unstable takes one input, and no integrator, lags or noise_model";
    case TRISLOT_IIR_ERROR_LAGS:
        return "lags must be 1 or 2, with no nb, na or delay";
    case TRISLOT_IIR_ERROR_SEARCH_OPTIONS:
        return "a search method takes one input and one experiment, and no noise orders, "
               "integrator, allow_unstable, dead_band or lags";
    case TRISLOT_IIR_ERROR_NOT_BUILT:
        return "a build with TRISLOT_IIR_PLAIN needs nb, na and delay, and lacks that option";
    case TRISLOT_IIR_ERROR_NOT_LINKED:
        return "lags needs trislot_iir_identify_process or trislot_iir_step_process";
    case TRISLOT_IIR_ERROR_VALIDATION:
        return "validation must be a share from 0 to below 1, such as 0.3, that does not hold back "
               "fewer than 2 samples";
    case TRISLOT_IIR_ERROR_INDEX:
        return "the fit has no such input or experiment";
    }
    return "unknown status";
}

const char *tsl_iir_warning_text(uint32_t bit)
{
    switch (bit) {
    case TRISLOT_IIR_WEAK_INPUT:
        return "WEAK_INPUT "
               "The input excites too little to determine a model of this order. Use a richer "
               "input, such as random steps, or lower orders.";
    case TRISLOT_IIR_POOR_FIT:
        return "POOR_FIT "
               "The output does not follow the input, or only weakly. Check the columns, the "
               "delay and the orders.";
    case TRISLOT_IIR_POLE_AT_LIMIT:
        return "POLE_AT_LIMIT "
               "A pole sits at the stability limit: the plant may integrate or be unstable, "
               "so do not trust the DC gain. Fit with integrator or allow_unstable set, or record "
               "until the output settles. If the pole rings, it may be hum in the sensor: give na.";
    case TRISLOT_IIR_ROUNDING:
        return "ROUNDING "
               "The poles lie too close together for float32 coefficients, and were moved to "
               "stay stable. Sample more slowly, or lower na.";
    case TRISLOT_IIR_BUDGET_SPENT:
        return "BUDGET_SPENT "
               "max_evals ran out before the search ended, so a better fit may exist.";
    case TRISLOT_IIR_FEEDBACK:
        return "FEEDBACK "
               "Nearly all of the input is explained by feedback from the output, so the model may "
               "be far from the plant. Step the setpoint or add a test signal, and leave "
               "noise_model on. If the loop was open and the plant responds within the same "
               "sample, give a delay of 0 and disregard this.";
    case TRISLOT_IIR_GAIN_UNCERTAIN:
        return "GAIN_UNCERTAIN "
               "The record does not determine the DC gain: see its interval. Hold the input until "
               "the output settles, or record for longer. If the plant integrates, set integrator.";
    case TRISLOT_IIR_UNSTABLE:
        return "UNSTABLE "
               "The record shows an unstable plant, which no stable filter describes. Fit with "
               "allow_unstable set.";
    case TRISLOT_IIR_COLLINEAR:
        return "COLLINEAR "
               "The inputs move together too closely to tell their effects apart. Vary each while "
               "the others are held, or leave one out.";
    case TRISLOT_IIR_MISFIT:
        return "MISFIT "
               "The prediction errors are still correlated with the input, so the model misses "
               "part of the plant. Let the fit choose the orders and the offset, without lags. If "
               "it already did, the plant may be nonlinear: use smaller steps, or dead_band.";
    case TRISLOT_IIR_DEAD_BAND_UNCERTAIN:
        return "DEAD_BAND_UNCERTAIN "
               "The record does not determine the dead band, as the input stays on one side of it "
               "or has steps of one size. "
               "Drive both ways with steps of several sizes, and give the band's centre as the "
               "offset.";
    case TRISLOT_IIR_SATURATED:
        return "SATURATED "
               "The output stays at its highest or lowest value where the model goes beyond it, as "
               "on a sensor's rail, so the gain is too low. Use smaller steps, or another level.";
    case TRISLOT_IIR_POOR_VALIDATION:
        return "POOR_VALIDATION "
               "The model predicts the held-back samples much worse than those it was fitted to. "
               "The plant may have changed, or be nonlinear: record again, about one level.";
    case TRISLOT_IIR_ASSUMED_STEP:
        return "ASSUMED_STEP "
               "The input never changes, so it was taken to have stepped from 0 at the first "
               "sample. If it did not, the gain and even its sign are wrong. Record a step, or "
               "give the levels from before the record as the offset.";
    }
    return "UNKNOWN unknown warning";
}

const char *trislot_iir_warning_message(trislot_iir_warning warning)
{
    const char *text = tsl_iir_warning_text(warning);
    while (*text++ != ' ') {
    }
    return text;
}
