/* A pass over the record: the trial's prediction errors and their Jacobian, a batch at a time.
 *
 *     e = (D / C) (y - level - sum of (B w + T impulse) / A) - S impulse / C
 *
 * The signals go through D / C first, and then through A's lattice: the input for B's columns, an
 * impulse for T's, and the response for A's. No memory depends on the record's length. */
#ifndef TSL_SYSID_PREDICTOR_H
#define TSL_SYSID_PREDICTOR_H

#include "../linalg/gram.h"
#include "workspace.h"

/* How a pass is run. With none of these it gives the linear columns, of the simulation error. */
enum {
    TSL_PASS_WHITEN = 1,       /* the errors go through D / C */
    TSL_PASS_POLES = 2,        /* columns for A and the dead band too */
    TSL_PASS_NOISE = 4,        /* and for D and C */
    TSL_PASS_WHITE_INPUT = 8,  /* white noise of the same power in place of each input */
    TSL_PASS_HOLD_PLANT = 16,  /* B's columns are left out of the sums */
    TSL_PASS_WHITEN_COPY = 32, /* the spare column gets the simulation error through D / C */
    /* Shifted left by an input's index: its A's columns come from the measured output, not the
     * response (Steiglitz and McBride, 1965). */
    TSL_PASS_STEIGLITZ = 64
};

/* The batch's columns after those of the Jacobian. */
enum {
    TSL_COLUMN_ERROR,
    TSL_COLUMN_FORCED, /* the part of the response that is due to the inputs */
    TSL_COLUMN_SPARE,  /* this and those after it are free between batches */
    TSL_COLUMN_IMPULSE,
    TSL_COLUMN_RESPONSE,
    TSL_EXTRA_COLUMNS
};

typedef struct tsl_predictor {
    uint16_t flags;
    uint8_t experiment;
    bool opening;     /* the next batch is its experiment's first */
    uint16_t columns; /* of the Jacobian */
    uint32_t first;   /* the experiment's first sample to be predicted */
    uint32_t next, end;
} tsl_predictor;

static inline bool tsl_pass_has_ended(const tsl_workspace *w)
{
    return w->predictor->next >= w->predictor->end;
}

static inline real *tsl_column(const tsl_workspace *w, uint32_t column)
{
    return w->batch + (size_t)column * TSL_BATCH;
}

real *tsl_extra_column(const tsl_workspace *w, uint32_t which);

/* The reals that `filters` must have for these settings. */
static inline size_t tsl_filters_size(const tsl_settings *settings)
{
    const size_t noise = (size_t)settings->nc + settings->nd;
    const bool armax = tsl_chooses_noise(settings);
    size_t size = 3 * noise + settings->nc + 1 + TSL_EXTRAS;
    size -= armax ? settings->nc : 0; /* an ARMAX model has no C to pass its past outputs through */
    for (uint32_t i = 0; i < tsl_inputs(settings); i++) {
        const tsl_orders room = tsl_room_for(settings, i);
        const size_t signals = tsl_stages(room) + 1;
        const size_t sources = 1 + (i == 0 ? (size_t)armax + tsl_has_dead_band(settings) : 0);
        size += 2 * (size_t)room.na + 2 * signals + 1 + sources * (noise + 1 + signals);
    }
    return size;
}

/* Up to sample `end`, which may be raised once it is reached. */
void tsl_pass_start(const tsl_workspace *w, uint32_t flags, uint32_t end);

/* Fills the batch, and returns its number of rows. The other rows are zero. */
uint32_t tsl_pass_batch(const tsl_workspace *w);

#endif
