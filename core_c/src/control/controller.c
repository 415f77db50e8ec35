/* One sample of the PID controller, with limits and anti-windup.
 *
 * All below the includes is also the text of an exported header, with float for real. So it calls
 * nothing outside this file, and is both C and C++. */
#include "../../include/trislot_pid.h"
#include "../arithmetic.h"

/* How much of the integral action that a limit refuses is also put off afterwards. On lags and
 * integrators with a dead time, 1 halves the overshoot from cold and 3 all but ends it. */
#define PID_DEFERRAL 3
#define PID_LARGEST_WHOLE REAL(8388607.0) /* Up to it, float32 can add a half. */

typedef union {
    real value;
    real_bits bits;
} pid_pun;

/* By its bits, and through a volatile, so that -ffinite-math-only cannot assume the answer. */
static int pid_is_finite(real x)
{
    volatile pid_pun pun;
    pun.value = x;
    return (pun.bits & REAL_INFINITY_BITS) != REAL_INFINITY_BITS;
}

/* With no FPU, a comparison would be a call. */
static real pid_size(real x)
{
    pid_pun pun = {x};
    pun.bits = pun.bits << 1 >> 1;
    return pun.value;
}

static TSL_ONE_COPY real pid_clamp(real x, real low, real high)
{
    return x > high ? high : x > low ? x : low;
}

/* The number nearest to x that lies between zero and `end`. */
static real pid_toward_zero(real x, real end)
{
    return end < 0 ? pid_clamp(x, end, 0) : pid_clamp(x, 0, end);
}

static real pid_rounded(const trislot_pid *pid, real output)
{
    const real bounded = pid_clamp(output, -PID_LARGEST_WHOLE, PID_LARGEST_WHOLE);
    return pid->integer ? (real)(int32_t)(bounded + (output < 0 ? -REAL(0.5) : REAL(0.5))) : output;
}

/* Says whether the fields that a caller may change hold usable values. */
trislot_pid_status trislot_pid_check(const trislot_pid *pid)
{
    if (!(pid->low < pid->high)) {
        return TRISLOT_PID_ERROR_LIMITS;
    }
    if (pid_rounded(pid, pid->low) != pid->low || pid_rounded(pid, pid->high) != pid->high) {
        return TRISLOT_PID_ERROR_INTEGER;
    }
    const int is_share = pid->setpoint_weight >= 0 && pid->setpoint_weight <= 1;
    return is_share ? TRISLOT_PID_OK : TRISLOT_PID_ERROR_WEIGHT;
}

/* The integral takes over what the other terms lose, but for the part that lay past a limit. */
trislot_pid_status trislot_pid_retune(trislot_pid *pid, const trislot_pid_gains *gains)
{
    const real h = gains->sample_time;
    const real tf = gains->tf / h;
    if (!(h > 0 && tf >= 0 && pid_is_finite(gains->kp + gains->ki * h + gains->kd / h + tf))) {
        return TRISLOT_PID_ERROR_GAINS;
    }
    real lost = (pid->kp - gains->kp) * (pid->setpoint - pid->measurement);
    if (gains->kd == 0) {
        lost += pid->derivative;
        pid->derivative = 0;
    }
    const real absorbed = pid_toward_zero(pid->excess, lost);
    pid->integral += lost - absorbed;
    pid->excess -= absorbed;
    pid->kp = gains->kp;
    pid->integral_gain = gains->ki * h;
    pid->derivative_gain = gains->kd / h / (1 + tf);
    pid->derivative_pole = tf / (1 + tf);
    pid->direct_gain = pid_size(pid->kp) + pid_size(pid->integral_gain);
    return TRISLOT_PID_OK;
}

/* Forgets the past, and goes on from the actuator's present level, less any feed-forward. */
trislot_pid_status trislot_pid_take_over(trislot_pid *pid, real level)
{
    if (!(pid_is_finite(level) && pid->low <= level && level <= pid->high)) {
        return TRISLOT_PID_ERROR_START;
    }
    pid->integral = pid->first_integral = pid->output = level;
    pid->carry = pid->derivative = pid->deferred = 0;
    pid->setpoint = pid->measurement = pid->excess = 0;
    pid->updates = 0;
    return TRISLOT_PID_OK;
}

trislot_pid_status trislot_pid_start(trislot_pid *pid, const trislot_pid_gains *gains, real low,
                                     real high)
{
    trislot_pid fresh;
    fresh.low = low;
    fresh.high = high;
    fresh.setpoint_weight = 1;
    fresh.integer = 0;
    fresh.kp = 0;
    trislot_pid_status status = trislot_pid_check(&fresh);
    status = status ? status : trislot_pid_take_over(&fresh, pid_clamp(0, low, high));
    status = status ? status : trislot_pid_retune(&fresh, gains);
    if (!status) {
        *pid = fresh;
    }
    return status;
}

/* The first reading stands for the setpoint before the start, and what the weight withholds of the
 * step from there stays in the integral. No loop covers half of that step in one sample, so if the
 * second reading seems to, one of the two is wild, and only what both agree on is withheld. */
static void pid_begin(trislot_pid *pid, real measurement, real withheld)
{
    if (++pid->updates == 1) {
        pid->first_integral = pid->output = pid->integral;
        pid->setpoint = pid->measurement = measurement;
        return;
    }
    const real first = pid->setpoint - pid->measurement;
    const real agreed = pid_toward_zero(pid->setpoint - measurement, first);
    if (withheld != 0 && 2 * pid_size(agreed) < pid_size(first)) {
        pid->integral = pid->first_integral - withheld * agreed;
        pid->carry = pid->deferred = 0;
        pid->measurement = measurement;
    }
}

/* Returns the integral's step, which goes no further than takes the output to a limit.
 *
 * That alone leaves the limit too late for a loop that is tuned for loads. So some of the action
 * that was refused is also deferred, and comes back over the integral time. The output then eases
 * off the limit, as if the setpoint were approached through a lag. */
static real pid_integrate(trislot_pid *pid, real error, real wanted)
{
    const real whole = pid->integral_gain * error;
    pid->deferred = pid_toward_zero(pid->deferred, whole);
    const real asked = whole - pid->deferred + pid->carry;
    const real step = pid_clamp(asked, wanted > pid->low ? pid->low - wanted : 0,
                                wanted < pid->high ? pid->high - wanted : 0);
    const real rate = pid_size(pid->integral_gain) / pid->direct_gain;
    pid->deferred += rate * (PID_DEFERRAL * (asked - step) - pid->deferred);
    /* What rounding drops is carried over, or a slow integral would stall short of the setpoint.
     * The volatile keeps -ffast-math from taking that for zero. */
    const volatile real integral = pid->integral + step;
    const volatile real taken = integral - pid->integral;
    pid->carry = step - taken;
    pid->integral = integral;
    return step;
}

/* An argument that is not finite changes no state, and gives the output that is nearest to zero.
 * So does one that is large enough to overflow. Reversed limits give zero. */
real trislot_pid_update_feedforward(trislot_pid *pid, real setpoint, real measurement,
                                    real feedforward)
{
    const real error = setpoint - measurement;
    if (!(pid->low <= pid->high)) {
        return 0;
    }
    if (!pid_is_finite((pid->direct_gain + pid_size(pid->derivative_gain)) * error + feedforward)) {
        return pid_rounded(pid, pid_clamp(0, pid->low, pid->high));
    }
    const real withheld = pid->kp * (1 - pid->setpoint_weight);
    if (pid->updates < 2) {
        pid_begin(pid, measurement, withheld);
    }
    const real span = pid->high - pid->low;
    const real change = measurement - pid->measurement;
    /* A limit that has moved past the output takes the integral with it. */
    pid->integral += pid_clamp(pid->output, pid->low, pid->high) - pid->output;
    /* The weight acts on changes of the setpoint, so the measurement's origin does not matter. */
    pid->integral -= withheld * (setpoint - pid->setpoint);
    /* However wild a reading is, the return from it undoes its kick. */
    pid->derivative =
        pid_clamp(pid->derivative_pole * pid->derivative - pid->derivative_gain * change,
                  pid->derivative - span, pid->derivative + span);
    pid->setpoint = setpoint;
    pid->measurement = measurement;

    real wanted = pid->kp * error + pid->integral + pid->derivative + feedforward;
    /* A jump that would throw the output across its whole span is not integrated. */
    if (pid->integral_gain != 0 && pid->direct_gain * pid_size(change) <= span) {
        wanted += pid_integrate(pid, error, wanted);
    }
    pid->output = pid_clamp(wanted, pid->low, pid->high);
    pid->excess = wanted - pid->output;
    return pid_rounded(pid, pid->output);
}

real trislot_pid_update(trislot_pid *pid, real setpoint, real measurement)
{
    return trislot_pid_update_feedforward(pid, setpoint, measurement, 0);
}
