/* The frequency response G = z^-delay B / A of one plant of a model's confidence set, as the
 * controller sees it. Frequencies are in cycles for each sample of the loop, and w = 1 - 1/z. */
#ifndef TSL_CONTROL_PLANT_H
#define TSL_CONTROL_PLANT_H

#include "../../include/trislot_pid.h"
#include "../linalg/phasor.h"

#define TSL_NYQUIST_FREQUENCY REAL(0.5)
#define TSL_SHIFTED_TERMS 17

/* The response is taken this far outside the unit circle, as a share of the frequency. That lends
 * an undamped pole a damping ratio, so that a walk gets past it, and on the stable side. */
#define TSL_PLANT_DAMPING (REAL(1e-8) + 16 * REAL_EPSILON)

/* In powers of 1/z, and also of w. Slow roots all but cancel the first form at low frequencies,
 * where the second keeps its digits. */
typedef struct {
    const real *coefficients;
    uint32_t count;
    real rounding; /* how far the rounding of its coefficients may have moved its value */
    real shifted[TSL_SHIFTED_TERMS]; /* for a longer polynomial, only the first few */
} tsl_polynomial;

/* What is the same for every plant of the set. */
typedef struct {
    real ratio;      /* the loop's sample time over the model's */
    real trusted_to; /* a frequency above which the model may miss a resonance, or +inf */
    real scale;      /* multiplies G, to take out the model's units and its sign */
} tsl_plant_view;

typedef struct {
    const trislot_iir_model *model; /* whose covariance surrounds it; NULL for a rival */
    tsl_plant_view view;
    uint32_t delay;   /* in the model's samples */
    bool was_instant; /* the model has no delay, so the loop's own sample was added */
    real dead_time;   /* about the same as `delay`, in the loop's samples */
    real lowest;      /* a frequency far below all of its dynamics */
    tsl_polynomial b; /* with no leading zero */
    tsl_polynomial a;
} tsl_plant;

/* Member 0 of the set is the model itself, and its rivals follow. Past the last of them, the
 * status is TRISLOT_PID_WORKING. plant->view must be set. */
trislot_pid_status tsl_plant_from(tsl_plant *plant, const trislot_iir_model *model,
                                  uint32_t member);

typedef struct {
    real frequency;
    real half_cot;   /* 1 / w = 1/2 - j half_cot */
    tsl_phasor gain; /* G times the view's scale; a magnitude and NaN if its phase is given up */
} tsl_gain_point;

typedef struct {
    tsl_gain_point point;
    real pole_rate;         /* |A' / A| for each radian, which is about 1 / distance to a pole */
    real zero_rate;         /* the same of B */
    tsl_phasor lag;         /* 1/z at the model's own rate, as are the next two */
    tsl_phasor a;           /* A */
    tsl_phasor denominator; /* A w, which is the loop's but for the derivative's filter */
    uint32_t aliases;       /* that are still to be added */
} tsl_response;

void tsl_response_start(tsl_response *at, const tsl_plant *plant, real frequency);

/* Evaluates the polynomials once. False once `at` is complete. */
bool tsl_response_step(tsl_response *at, const tsl_plant *plant);

/* Half the 95% interval of a figure that changes by the real part of `slope` d(log G). Three things
 * move G: the coefficients' covariance, their rounding, and a resonance above the frequencies at
 * which the model is trusted. It is zero for a rival, which stands alone. */
real tsl_uncertainty(const tsl_plant *plant, const tsl_response *at, tsl_phasor slope);

/* C = kp + ki / w + kd w / (1 + tf w), with time in the loop's samples. */
typedef struct {
    real kp, ki, kd, tf;
} tsl_controller;

tsl_phasor tsl_controller_at(const tsl_controller *c, const tsl_gain_point *point);

/* L = C G. Where G has no phase the worst is assumed, which is the negative real axis. */
tsl_phasor tsl_loop_at(const tsl_controller *c, const tsl_gain_point *point);

#endif
