/* The text of each status, apart so that a program that prints none spares the flash. */
#include "messages.h"

const char *tsl_autotune_text(trislot_autotune_status status)
{
    switch (status) {
    case TRISLOT_AUTOTUNE_NOT_STARTED:
        break;
    case TRISLOT_AUTOTUNE_RUNNING:
        return "running The experiment is under way.";
    case TRISLOT_AUTOTUNE_TUNED:
        return "tuned The loop is tuned, and the controller holds the setpoint.";
    case TRISLOT_AUTOTUNE_LIMIT:
        return "limit The reading passed one of its limits. Check the sensor, leave more room "
               "beside the setpoint, or narrow the drive's range.";
    case TRISLOT_AUTOTUNE_SENSOR_LOST:
        return "sensor_lost The sensor is lost: a reading was not a finite number.";
    case TRISLOT_AUTOTUNE_SENSOR_STUCK:
        return "sensor_stuck The reading does not change: the sensor is stuck or at the end of its "
               "range, or the actuator is not connected.";
    case TRISLOT_AUTOTUNE_NO_RESPONSE:
        return "no_response The reading did not respond to full drive. Check the sensor and the "
               "actuator, or use a longer sample time for so slow a plant.";
    case TRISLOT_AUTOTUNE_UNREACHABLE:
        return "unreachable The setpoint is out of reach: with the drive at its limit, the reading "
               "does not cross it. Check the setpoint, the drive's range and the sensor.";
    case TRISLOT_AUTOTUNE_RUNAWAY:
        return "runaway The reading ran away from the setpoint, against the drive. The sensor may "
               "have come loose, or the plant is disturbed or unstable.";
    case TRISLOT_AUTOTUNE_TIMEOUT:
        return "timeout The timeout passed before the loop was tuned. Allow longer, and check that "
               "work is called.";
    case TRISLOT_AUTOTUNE_REFUSED:
        return "refused The model was refused, or no gains for it met ms and drive_noise. The "
               "plant may be disturbed, too noisy or far from linear, or have too much friction "
               "or backlash, or the sensor's range may end near the setpoint.";
    case TRISLOT_AUTOTUNE_MEMORY:
        return "memory The block is smaller than TRISLOT_AUTOTUNE_SIZE, or is not aligned.";
    case TRISLOT_AUTOTUNE_ERROR_RANGE:
        return "options low and high must be finite, with low below high";
    case TRISLOT_AUTOTUNE_ERROR_SETPOINT:
        return "options the setpoint must be finite, and inside limits of (lowest, highest)";
    case TRISLOT_AUTOTUNE_ERROR_TIMEOUT:
        return "options timeout must be above 0";
    case TRISLOT_AUTOTUNE_ERROR_PID:
        return "options an option of the controller or its tuning cannot be used";
    }
    return "not_started The tuner has not been started.";
}

const char *trislot_autotune_message(const trislot_autotuner *tuner)
{
    const trislot_autotune_status status = trislot_autotune_status_of(tuner);
    if (status == TRISLOT_AUTOTUNE_ERROR_PID) {
        return trislot_pid_message(tuner->pid_status);
    }
    const char *text = tsl_autotune_text(status);
    while (*text++ != ' ') {
    }
    return text;
}
