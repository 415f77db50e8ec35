/* Tuning: the least integrated absolute error after a load step, under limits on the peak
 * sensitivity over the model's confidence set, and on the drive's noise. Two phases take turns:
 *
 *   audit   walk each plant of the set with the best controller so far (walk.h). That gives its
 *           margins and their ranges, and the table for the next search (table.h);
 *   search  for the best shape of controller on that table (search.h, rating.h).
 *
 * It ends when a search has changed little and its audit keeps the limit. The limit on the noise
 * and the excited band come in only if the gains turn out to pass them, and all starts again. */
#ifndef TSL_CONTROL_TUNER_H
#define TSL_CONTROL_TUNER_H

#include "search.h"

#define TSL_DEFAULT_MS REAL(1.6)

typedef enum {
    TSL_TUNER_ENDED,
    TSL_TUNER_START_WALK,
    TSL_TUNER_WALK,
    TSL_TUNER_SEARCH,
    TSL_TUNER_CONCLUDE
} tsl_tuner_phase;

/* The start of the block. A tsl_load follows it. */
typedef struct {
    uint8_t phase;
    uint8_t rescans; /* so far, under the present limits */
    bool is_nominal; /* no gains held over the set, so the search is for the model alone */
    uint32_t member; /* of the set, that is being walked */
    uint32_t slices;
    real slack;     /* the share of ms that the search leaves for the table's error */
    real last_cost; /* of the search before */
    tsl_plant_view view;
    trislot_tune_options options; /* with no field left at its default */
    trislot_tuning result;        /* with the margins of the last audit */
    tsl_shape_search search;
    tsl_rating rating;
    tsl_walk walk;
    tsl_table table;
} tsl_tuner;

/* Starts to search. `options`, `view` and the verdict on the model must be set, and all else 0. */
trislot_pid_status tsl_tuner_begin(tsl_tuner *tuner);

/* One slice. `result` is complete when it returns TRISLOT_PID_OK. */
trislot_pid_status tsl_tuner_step(tsl_tuner *tuner, const trislot_iir_model *model);

#endif
