/* The text of each status, apart so that a program that prints none spares the flash. */
#include "../../include/trislot_tracker.h"

const char *trislot_tracker_message(trislot_tracker_status status)
{
    switch (status) {
    case TRISLOT_TRACKER_OK:
        return "no error";
    case TRISLOT_TRACKER_ERROR_NB:
        return "a tracker's nb must be from 1 to 32";
    case TRISLOT_TRACKER_ERROR_NA:
        return "a tracker's na must be from 0 to 8";
    case TRISLOT_TRACKER_ERROR_DELAY:
        return "delay must be from 0 to 65535";
    case TRISLOT_TRACKER_ERROR_WINDOW:
        return "window must be from 20 to 1000000 samples";
    case TRISLOT_TRACKER_ERROR_SAMPLE_TIME:
        return "sample_time must be a positive number";
    case TRISLOT_TRACKER_ERROR_MODEL:
        return "a tracker needs a model with finite figures that is stable, but for one "
               "integrator; if the plant integrates, fit it with integrator set";
    case TRISLOT_TRACKER_ERROR_MEMORY:
        return "the memory is too small, or is not aligned like trislot_real";
    case TRISLOT_TRACKER_ERROR_NOT_STARTED:
        return "the tracker was not started";
    case TRISLOT_TRACKER_ERROR_NOT_A_TRACKER:
        return "the data is not a saved tracker";
    case TRISLOT_TRACKER_ERROR_DAMAGED:
        return "the saved tracker is damaged or cut short";
    case TRISLOT_TRACKER_ERROR_VERSION:
        return "the tracker was saved by a later release; upgrade trislot";
    case TRISLOT_TRACKER_ERROR_FLOAT_TYPE:
        return "the tracker was saved in another float type; a board needs dtype='float32'";
    }
    return "unknown status";
}
