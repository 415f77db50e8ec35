/* The frequency response G = z^-delay B / A of one plant of a model's confidence set, as the
 * controller sees it. Frequencies are in cycles for each sample of the loop. */
#ifndef TSL_CONTROL_PLANT_H
#define TSL_CONTROL_PLANT_H

#include "../linalg/bounds.h"
#include "pid.h"

#define TSL_NYQUIST_FREQUENCY REAL(0.5)
#define TSL_SHIFTED_TERMS 17

/* The response is taken this far outside the unit circle, as a share of the frequency. That lends
 * an undamped pole a damping ratio, so that a walk gets past it, and on the stable side. */
#define TSL_PLANT_DAMPING (REAL(1e-8) + 16 * REAL_EPSILON)

/* In powers of 1/z, and also of w = 1 - 1/z. Slow roots all but cancel the first form at low
 * frequencies, where the second keeps its digits. */
typedef struct {
    const real *coefficients;
    uint32_t count;
    real shifted[TSL_SHIFTED_TERMS]; /* for a longer polynomial, only the first few */
} tsl_polynomial;

typedef struct {
    real ratio;      /* the loop's sample time over the model's */
    real trusted_to; /* a frequency above which the model may miss a resonance, or +inf */
} tsl_plant_view;

typedef struct {
    tsl_polynomial b; /* with no leading zero */
    tsl_polynomial a;
    uint32_t delay; /* in the model's samples */
    real dead_time; /* about the same, in the loop's */
    real lowest;    /* a frequency far below all of its dynamics */
    real rounding;  /* how far the rounding of its coefficients may have moved A */
    tsl_plant_view view;
    const trislot_iir_model *model; /* whose covariance surrounds it; NULL for a rival */
} tsl_plant;

/* The model's own filter with no leading zero, and a delay of at least 1. Returns the sample of
 * delay that it had to add, or 0. */
uint32_t tsl_plant_trim(const trislot_iir_model *model, trislot_iir_filter *filter);

/* Member 0 of the set is the model itself, and its rivals follow. */
bool tsl_plant_exists(const trislot_iir_model *model, uint32_t member);

trislot_pid_status tsl_plant_from(const trislot_iir_model *model, uint32_t member,
                                  const tsl_plant_view *view, tsl_plant *plant);

typedef struct {
    real frequency;
    real half_cot;          /* 1 / w = 1/2 - j half_cot */
    tsl_phasor gain;        /* G */
    real pole_rate;         /* |A' / A| for each radian, which is about 1 / distance to a pole */
    real zero_rate;         /* the same of B */
    tsl_phasor w;           /* at the model's own rate, as are the next two */
    tsl_phasor a;           /* A */
    tsl_phasor denominator; /* A w, which is the loop's but for the derivative's filter */
} tsl_response;

void tsl_plant_at(const tsl_plant *plant, real frequency, tsl_response *response);

/* How many frequencies of this plant make a short slice of work. At least 1. */
uint32_t tsl_plant_slice(const tsl_plant *plant);

#endif
