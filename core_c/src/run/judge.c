/* The choice of the elite, for runs in which the method may want to make it. It is apart from
 * gate.c so that tsl_offer is inlined there, which keeps the smallest programs small. */
#include "run.h"

bool tsl_judge(const trislot_run *run, real value)
{
    const bool method_picks = tsl_gate_of(run)->flags & TSL_METHOD_PICKS_ELITE;
    if (method_picks && value > tsl_target(run)) {
        tsl_gate_of(run)->improved = false;
        tsl_goes_on(run, false);
        return true;
    }
    return tsl_goes_on(run, tsl_offer(run, value));
}

void tsl_tell_picking(const trislot_run *run, real value)
{
    if (tsl_judge(run, value)) {
        tsl_step_method(run, value);
    }
}
