/* What follows from a PID's gains: its transfer function, and the weight for its setpoint. */
#include "plant.h"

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

/* The weight puts a zero into the setpoint's response, with the time constant weight kp / ki. No
 * weight overshoots less than 0 does. A zero at w, over a loop that rings near its crossover wc,
 * makes the overshoot about sqrt(1 + (wc / w)^2) times as large: 1.04 times at this ratio. */
#define PID_CROSSOVER_TO_ZERO REAL(0.3)

real trislot_pid_setpoint_weight(const trislot_pid_gains *gains, real crossover)
{
    const real weight = PID_CROSSOVER_TO_ZERO * gains->ki / (TSL_TURN * crossover * gains->kp);
    return tsl_clamp(weight, 0, 1);
}
