/* The text of each status, apart so that a program that prints none spares the flash. */
#include "messages.h"

const char *trislot_pid_message(trislot_pid_status status)
{
    switch (status) {
    case TRISLOT_PID_OK:
        return "no error";
    case TRISLOT_PID_WORKING:
        return "the tuning is under way";
    case TRISLOT_PID_ERROR_KIND:
        return "kind must be pi or pid";
    case TRISLOT_PID_ERROR_MS:
        return "ms must be from 1.05 to 4; 1.4 is cautious and 2 is aggressive";
    case TRISLOT_PID_ERROR_SAMPLE_TIME:
        return "the sample time must be from 1e-12 to 1e12";
    case TRISLOT_PID_ERROR_ORDER:
        return "the model must have 1 to 128 coefficients in b after its delay, at most 32 poles "
               "and a delay of at most 65535";
    case TRISLOT_PID_ERROR_COEFFICIENT:
        return "the model's coefficients must be finite, with a[0] = 1";
    case TRISLOT_PID_ERROR_NO_GAIN:
        return "the model's DC gain is zero, so no controller can hold a setpoint";
    case TRISLOT_PID_ERROR_RESONANCES:
        return "the model has too many sharp resonances to tune for; fit a lower order";
    case TRISLOT_PID_ERROR_INFEASIBLE:
        return "no gains were found that keep this plant's loop stable and within ms; raise ms, "
               "or choose pid";
    case TRISLOT_PID_ERROR_MEMORY:
        return "the block is smaller than TRISLOT_TUNE_SIZE";
    case TRISLOT_PID_ERROR_ALIGNMENT:
        return "the block is not aligned like trislot_real";
    case TRISLOT_PID_ERROR_NOT_STARTED:
        return "no tuning is under way in this block";
    case TRISLOT_PID_ERROR_GAINS:
        return "the gains must be finite, with tf from 0, a sample time above 0, and for margins a "
               "ki other than 0";
    case TRISLOT_PID_ERROR_LIMITS:
        return "the output's low limit must be below its high one";
    case TRISLOT_PID_ERROR_UNTRUSTED:
        return "the gains could not be trusted";
    case TRISLOT_PID_ERROR_LOOP_SAMPLE_TIME:
        return "a loop's sample_time needs a model that has one too, and must be from 1/1000 to "
               "1000 times that";
    case TRISLOT_PID_ERROR_DRIVE_NOISE:
        return "drive_noise must be above 0, and needs a model with a noise_deviation";
    case TRISLOT_PID_ERROR_TOO_NOISY:
        return "no gains were found that keep both ms and drive_noise; raise drive_noise, or "
               "average each reading and record again";
    case TRISLOT_PID_ERROR_WEIGHT:
        return "setpoint_weight must be from 0 to 1";
    case TRISLOT_PID_ERROR_START:
        return "start must be within the limits";
    case TRISLOT_PID_ERROR_INTEGER:
        return "with integer, low and high must be whole numbers of at most 8388607 in size";
    }
    return "unknown status";
}

const char *tsl_tune_warning_text(uint32_t warning)
{
    switch (warning) {
    case TRISLOT_TUNE_MAY_BE_UNSTABLE:
        return "MAY_BE_UNSTABLE "
               "No gains keep ms over the model's 95% confidence set: the loop is unstable for "
               "some plants in it, or close to that. Record for longer or with a larger input, "
               "such as a PRBS.";
    case TRISLOT_TUNE_NO_DELAY:
        return "NO_DELAY "
               "The model's output responds within the same sample, but a controller reads before "
               "it writes. The gains and margins are for a delay of 1.";
    case TRISLOT_TUNE_DEAD_BAND:
        return "DEAD_BAND "
               "The gains are for the plant outside its dead band. Add the dead band to the "
               "controller's output, in the output's direction, or the loop may hunt.";
    case TRISLOT_TUNE_SIGN_UNKNOWN:
        return "SIGN_UNKNOWN "
               "The record does not show the sign of the gain, so the loop is unstable for some "
               "plants that it allows. Hold the input at two levels, each until the output "
               "settles.";
    case TRISLOT_TUNE_OUTSIDE_BAND:
        return "OUTSIDE_BAND "
               "The loop's crossover lies outside the band of frequencies that the input excited. "
               "Record with steps, a PRBS or a wider chirp.";
    case TRISLOT_TUNE_ROUNDING:
        return "ROUNDING "
               "The model's poles lie too close together for its coefficients to hold them. "
               "Sample more slowly, or tune in float64.";
    case TRISLOT_TUNE_HELD_TO_BAND:
        return "HELD_TO_BAND "
               "The best loop for this model is faster than the input that was recorded, so the "
               "gains were lowered. Record with steps, a PRBS or a chirp that ends higher.";
    case TRISLOT_TUNE_NOISY_DRIVE:
        return "NOISY_DRIVE "
               "Noise moves the controller's output by over a tenth of the recorded input's "
               "range. Limit it with drive_noise, or average each reading.";
    case TRISLOT_TUNE_DELAY_UNKNOWN:
        return "DELAY_UNKNOWN "
               "The model's delay of 0 was given, and the record is too noisy to show it. Let "
               "identify choose the delay, or record with a larger input.";
    default:
        return "UNKNOWN unknown warning";
    }
}

const char *trislot_tune_warning_message(trislot_tune_warning warning)
{
    const char *text = tsl_tune_warning_text(warning);
    while (*text++ != ' ') {
    }
    return text;
}
