/* The PID controller: its transfer function, and one sample of it with limits and anti-windup. */
#include "pid.h"

bool tsl_controller_from(const trislot_pid_gains *gains, tsl_controller *controller)
{
    const real h = gains->sample_time;
    *controller = (tsl_controller){gains->kp, gains->ki * h, gains->kd / h, gains->tf / h};
    return h > 0 && controller->tf >= 0 &&
           tsl_is_finite(controller->kp + controller->ki + controller->kd + controller->tf);
}

tsl_phasor tsl_controller_at(const tsl_controller *controller, real half_cot)
{
    const real even = controller->kp + REAL(0.5) * controller->ki;
    if (tsl_bits(tsl_abs(controller->kd)) == 0) {
        return (tsl_phasor){even, -controller->ki * half_cot};
    }
    const real lag = REAL(0.5) + controller->tf;
    const real derivative = controller->kd / (lag * lag + half_cot * half_cot);
    return (tsl_phasor){even + derivative * lag, (derivative - controller->ki) * half_cot};
}

void trislot_pid_filter(const trislot_pid_gains *gains, real *b, real *a)
{
    const real ki = gains->ki * gains->sample_time;
    const real kd = gains->kd / (gains->tf + gains->sample_time);
    const real pole = gains->kd == 0 ? 0 : gains->tf / (gains->tf + gains->sample_time);
    a[0] = 1;
    a[1] = -1 - pole;
    a[2] = -1 - a[1]; /* The pole as a[1] has rounded it, which leaves the other exactly at 1. */
    b[0] = gains->kp + ki + kd;
    b[1] = gains->kp * a[1] - ki * a[2] - 2 * kd;
    b[2] = gains->kp * a[2] + kd;
}

static real pid_limited(const trislot_pid *pid, real output)
{
    return tsl_clamp(output, pid->low, pid->high);
}

trislot_pid_status trislot_pid_start(trislot_pid *pid, const trislot_pid_gains *gains, real low,
                                     real high)
{
    tsl_controller controller;
    if (!tsl_controller_from(gains, &controller)) {
        return TRISLOT_PID_ERROR_GAINS;
    }
    if (!(low < high)) {
        return TRISLOT_PID_ERROR_LIMITS;
    }
    pid->low = low;
    pid->high = high;
    pid->setpoint_weight = 1;
    pid->integral = pid_limited(pid, 0);
    pid->kp = controller.kp;
    pid->integral_gain = controller.ki;
    pid->derivative_gain = controller.kd / (1 + controller.tf);
    pid->derivative_pole = controller.tf / (1 + controller.tf);
    pid->carry = pid->derivative = pid->setpoint = pid->measurement = 0;
    pid->has_run = false;
    return TRISLOT_PID_OK;
}

real trislot_pid_update(trislot_pid *pid, real setpoint, real measurement)
{
    const real error = setpoint - measurement;
    if (!tsl_is_finite(error)) {
        return pid_limited(pid, 0);
    }
    if (!pid->has_run) {
        pid->has_run = true;
        pid->setpoint = pid->measurement = measurement;
    }
    /* The weight acts on changes of the setpoint, so the measurement's origin does not matter. */
    pid->integral -= pid->kp * (1 - pid->setpoint_weight) * (setpoint - pid->setpoint);
    pid->derivative = pid->derivative_pole * pid->derivative -
                      pid->derivative_gain * (measurement - pid->measurement);
    pid->setpoint = setpoint;
    pid->measurement = measurement;

    const real output = pid->kp * error + pid->integral + pid->derivative;
    const real step = tsl_clamp(pid->integral_gain * error + pid->carry,
                                tsl_min(pid->low - output, 0), tsl_max(pid->high - output, 0));
    /* What rounding drops is carried over, or a slow integral would stall short of the setpoint. */
    const real integral = pid->integral + step;
    pid->carry = step - (integral - pid->integral);
    pid->integral = integral;
    return pid_limited(pid, output + step);
}
