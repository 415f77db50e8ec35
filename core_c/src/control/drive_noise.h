/* The standard deviation that the model's noise gives the controller's output: the H2 norm of the
 * noise's filter times C / (1 + C G), as a sum over the table. */
#ifndef TSL_CONTROL_DRIVE_NOISE_H
#define TSL_CONTROL_DRIVE_NOISE_H

#include "nyquist.h"

typedef struct {
    uint32_t next; /* point of the table; 0 to start */
    real sum;
    real deviation; /* once it has ended */
} tsl_drive_noise;

/* A slice of the sum for the controller shape / g. False at the end, which resets `next`. `ratio`
 * is as in tsl_plant_view. */
bool tsl_drive_noise_step(tsl_drive_noise *noise, const tsl_nyquist *table,
                          const trislot_iir_model *model, real ratio, const tsl_controller *shape,
                          real g);

#endif
