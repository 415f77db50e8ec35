/* The text of each status, apart so that a program that prints none spares the flash. */
#include "../../include/trislot_pid.h"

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
    case TRISLOT_PID_ERROR_WEIGHT:
        return "setpoint_weight must be from 0 to 1";
    case TRISLOT_PID_ERROR_START:
        return "start must be within the limits";
    case TRISLOT_PID_ERROR_INTEGER:
        return "with integer, low and high must be whole numbers of at most 8388607 in size";
    }
    return "unknown status";
}

const char *trislot_tune_warning_message(trislot_tune_warning warning)
{
    switch (warning) {
    case TRISLOT_TUNE_MAY_BE_UNSTABLE:
        return "The loop is unstable for some plants within the model's 95% intervals. "
               "Record for longer or with a larger input, or lower ms.";
    case TRISLOT_TUNE_NO_DELAY:
        return "The model's output answers in the same sample, but a controller reads before it "
               "writes. The gains and margins are for a delay of 1.";
    case TRISLOT_TUNE_DEAD_BAND:
        return "The gains are for the plant outside its dead band. Add the dead band to the "
               "controller's output, in the output's direction, or the loop may hunt.";
    }
    return "unknown warning";
}
