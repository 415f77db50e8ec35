/* Apart, so that a program that prints none spares the flash. */
#include "../../include/trislot.h"

const char *trislot_lsq_message(trislot_lsq_verdict verdict)
{
    switch (verdict) {
    case TRISLOT_LSQ_SOUND:
        return "no warning";
    case TRISLOT_LSQ_NOT_CONVERGED:
        return "the fit has not reached a minimum, so there are no standard errors; raise "
               "max_evals, lower tol, or start nearer";
    case TRISLOT_LSQ_UNDETERMINED:
        return "not determined by the data at this precision; measure over a wider range, or fix a "
               "parameter by giving it equal bounds";
    case TRISLOT_LSQ_AT_BOUND:
        return "held by a bound, so the other standard errors treat it as known; widen the bound";
    case TRISLOT_LSQ_NO_FREEDOM:
        return "standard errors need more residuals than parameters";
    case TRISLOT_LSQ_NO_VALUE:
        return "no point gave finite residuals; remove any NaN from the data, or give an x0 at "
               "which the model holds";
    }
    return "unknown verdict";
}
