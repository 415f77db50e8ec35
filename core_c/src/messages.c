#include "../include/trislot.h"

const char *trislot_error_message(trislot_error error)
{
    switch (error) {
    case TRISLOT_OK:
        return "no error";
    case TRISLOT_ERROR_METHOD:
        return "no method is given";
    case TRISLOT_ERROR_DIMENSION:
        return "the bounds are empty, or there are more variables than the method allows";
    case TRISLOT_ERROR_BOUND_NOT_FINITE:
        return "a bound is infinite or NaN in the run's type; the search needs a finite box";
    case TRISLOT_ERROR_BOUND_TOO_LARGE:
        return "a bound is larger than 1e37 (1e307 in float64); narrow or rescale the variable";
    case TRISLOT_ERROR_BOUNDS_REVERSED:
        return "the lower bound is above the upper bound";
    case TRISLOT_ERROR_BOUND_NOT_WHOLE:
        return "an integer variable's bounds must be whole numbers";
    case TRISLOT_ERROR_X0:
        return "the first point is outside the bounds, or gives an integer variable a fraction";
    case TRISLOT_ERROR_TARGET:
        return "the target is NaN";
    case TRISLOT_ERROR_OPTION_KEY:
        return "the method has no such option";
    case TRISLOT_ERROR_OPTION_VALUE:
        return "an option's value is out of range";
    case TRISLOT_ERROR_OPTION_CONFLICT:
        return "the options conflict, or leave the method nothing to run";
    case TRISLOT_ERROR_MEMORY:
        return "too little memory";
    case TRISLOT_ERROR_ALIGNMENT:
        return "the block is not aligned like trislot_real; declare it with TRISLOT_BLOCK";
    case TRISLOT_ERROR_NOT_ASKED:
        return "tell without ask: no point is waiting for a value";
    case TRISLOT_ERROR_NOT_STARTED:
        return "the run has been neither started nor loaded";
    case TRISLOT_ERROR_NOT_A_CHECKPOINT:
        return "the data is not a trislot checkpoint";
    case TRISLOT_ERROR_CHECKPOINT_DAMAGED:
        return "the checkpoint is damaged or cut short";
    case TRISLOT_ERROR_CHECKPOINT_VERSION:
        return "the checkpoint is from a later release; upgrade trislot";
    case TRISLOT_ERROR_CHECKPOINT_MISMATCH:
        return "the checkpoint is of a run with another method, float type, box or settings";
    case TRISLOT_ERROR_LAYER:
        return "a layer lacks its kind or its settings, or is named twice";
    case TRISLOT_ERROR_MAX_STEP:
        return "the step is too small to move its variable; it must be above rounding error, "
               "and at least 1 for an integer";
    case TRISLOT_ERROR_TOL:
        return "the tolerance is a share of each variable's width, from 0 to 1";
    case TRISLOT_ERROR_CONSTRAINTS:
        return "a run takes 1 to 1000 constraints; C needs the layer trislot_constraints, and a "
               "value for each";
    case TRISLOT_ERROR_KEEP_FEASIBLE_START:
        return "keep_feasible needs constraints, and an x0 that is strictly inside them";
    case TRISLOT_ERROR_KEEP_FEASIBLE_MODEL:
        return "keep_feasible needs the regression model of the method auto, which takes up to 40 "
               "variables and 100 constraints, and no integers";
    case TRISLOT_ERROR_KEEP_FEASIBLE_MEMORY:
        return "keep_feasible needs more memory, for the models of the constraints";
    }
    return "unknown error";
}
