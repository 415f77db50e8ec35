/* Tuning: the least integrated absolute error after a load step, under limits on the peak
 * sensitivity over the model's confidence set, and on the drive's noise.
 *
 *   tabulate  the model's response (nyquist.h);
 *   scan      shapes of controller over all its time scales (shape.h, shape_search.h);
 *   spread    the table, to cover the confidence set about the best shape (spread.h);
 *   rerate    that shape. If that changes much, scan again;
 *   refine    it by a round of the simplex, and go back to spread until it settles;
 *   verify    it on each plant itself (margins.h). If the table has erred, correct the limit;
 *   conclude  with its noise, its error and the verdict (verdict.h).
 *
 * The limit on the noise and the excited band come in only if the gains turn out to pass them. The
 * search then starts again from the scan. */
#ifndef TSL_CONTROL_TUNER_H
#define TSL_CONTROL_TUNER_H

#include "margins.h"
#include "shape_search.h"

/* The start of the block. The table follows it, and then the plant that is simulated. */
typedef struct {
    trislot_tune_options options; /* with no field left at its default */
    tsl_limits limits;
    trislot_tuning result;
    tsl_shape best;
    real error_before; /* the best shape's, as the phase in hand began */
    uint32_t slices;
    uint8_t phase;
    uint8_t scans, rounds, checks; /* so far, in this search */
    bool is_settled;
    bool is_robust;  /* false once no gains have held over the set: then for the model alone */
    uint32_t member; /* of the set, that is being visited */
    uint32_t point;  /* the same of the table, or of the walk */
    tsl_shape_search search;
    union {
        tsl_walk walk;
        tsl_margins_walk margins;
    } work;
} tsl_tuner;

#define TSL_TUNER_BYTES(nb, na)                                                                    \
    (sizeof(tsl_tuner) + sizeof(tsl_nyquist) + sizeof(tsl_load_plant) +                            \
     sizeof(tsl_nyquist_point) * TSL_NYQUIST_POINTS(nb, na) +                                      \
     sizeof(real) * TSL_LOAD_REALS(nb, na))

/* `options` and limits.view must be set, and the model must have passed tsl_plant_from. */
void tsl_tuner_start(tsl_tuner *tuner, const trislot_iir_model *model);

/* One slice. `result` is complete when it returns TRISLOT_PID_OK. */
trislot_pid_status tsl_tuner_step(tsl_tuner *tuner, const trislot_iir_model *model);

bool tsl_tuner_has_ended(const tsl_tuner *tuner);

#endif
