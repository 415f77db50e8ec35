/* A controller as tuning and the margins see it: with time in samples. */
#ifndef TSL_CONTROL_PID_H
#define TSL_CONTROL_PID_H

#include "../../include/trislot_pid.h"
#include "../linalg/phasor.h"

/* C = kp + ki / w + kd w / (1 + tf w), where w = 1 - 1/z. */
typedef struct {
    real kp, ki, kd, tf;
} tsl_controller;

/* False unless all are finite, with tf from zero and a sample time above it. */
bool tsl_controller_from(const trislot_pid_gains *gains, tsl_controller *controller);

/* C at the frequency where 1 / w = 1/2 - j half_cot. */
tsl_phasor tsl_controller_at(const tsl_controller *controller, real half_cot);

#endif
