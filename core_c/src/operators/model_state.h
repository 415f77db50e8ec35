/* The state of a model search, and the view of it that its files share. */
#ifndef TSL_MODEL_STATE_H
#define TSL_MODEL_STATE_H

#include "../search.h"
#include "regression.h"

/* Of the radius, after a trial that fails. */
#define TSL_MODEL_SHRINKING REAL(0.67)

/* It needs room for its first 2 n + 2 readings, and for one more. */
#define TSL_MODEL_LEAST_POINTS(n) (2 * (n) + 3)

/* What the pending trial is for. */
enum {
    TSL_MODEL_FIRST,
    TSL_MODEL_AGAIN,
    TSL_MODEL_AXIS,
    TSL_MODEL_STEP,
    TSL_MODEL_SAMPLE,
    TSL_MODEL_CENTRE = 6, /* In a checkpoint of auto's version 2, 5 is a sample too. */
    TSL_MODEL_ANCHOR,
    TSL_MODEL_ANCHOR_AGAIN
};

typedef struct {
    real level;      /* the merit at the centre, by the models */
    real deviation;  /* of a reading at `read_level`; zero if readings repeat exactly */
    real read_level; /* the size of the readings at which that was measured */
    real weight;     /* the pairs of readings behind it */
    real resolution; /* the least difference seen between two readings */
    real top;        /* the values about the start: the scale of what there is to gain */
    real rise;       /* how far samples lie from the level, smoothed */
    real promise; /* the gain that the pending step should make, or the anchor's first surprise */
    real settled; /* the samples taken since the last good step */
    real size;    /* of the region, beside its first */
    uint16_t capacity, count;
    uint16_t twin;        /* the point that is being read again */
    uint16_t since;       /* trials since one was */
    uint8_t phase;        /* of the pending trial */
    uint8_t designed;     /* the points read on the axes, and one more once there are models */
    uint8_t has_failed;   /* The last step did, so a sample is to mend the model. */
    uint8_t is_unread;    /* The centre has moved to where there is no reading. */
    uint8_t has_differed; /* Two readings of one point have. */
    uint8_t has_anchor;
    uint16_t anchor_time; /* the count of evaluations at the anchor's last reading, modulo 2^16 */
    real vectors[];
} tsl_model_search;
TSL_STORED_SIZE(tsl_model_search, 10, 16);

typedef struct {
    real offset; /* how far the readings had drifted at `anchor_time` */
    real rate;   /* for each evaluation since. Both are zero until drift is noticed */
    real value;  /* the anchor's, less the drift */
    real missed; /* the surprises at earlier anchors, which did not stand above the noise */
} tsl_model_drift;

/* What the search keeps for a constraint c >= 0. Its merit is f + the sum of penalty (margin - c),
 * over those that are short of their margins. */
typedef struct {
    real penalty;
    real margin;           /* what the model of c tends to miss by */
    real multiplier, size; /* scratch of the step */
} tsl_model_limit;

typedef struct tsl_surrogate tsl_surrogate;

/* What only a run with constraints links. */
typedef struct {
    real first_radius; /* of the region, as a share of the width */
    /* The objective's value and the constraints', as they were last told. */
    const real *(*reading)(const trislot_run *run);
    /* Optional: sees each point on an axis once it is stored, and may take it back. */
    void (*vet_axis)(const tsl_surrogate *m);
    /* Sees each later reading before the models do. Returns whether it may be the centre. */
    bool (*learn)(const tsl_surrogate *m, uint32_t phase);
    /* Leaves the step within the models of the constraints in `reading`, and sets the penalties. */
    void (*step)(const tsl_surrogate *m);
    /* Optional: may change the offset in `reading` before it is tried. */
    void (*guard)(const tsl_surrogate *m);
    /* Sees a search that has no more to gain. Returns whether it has to end. */
    bool (*finish)(const tsl_surrogate *m);
} tsl_constrained_search;

/* The run's, or NULL with a count of zero. */
typedef struct {
    const tsl_constrained_search *search;
    uint32_t count;
} tsl_constraints;

/* A search as its functions see it: its arrays, found afresh for each step. */
struct tsl_surrogate {
    tsl_model_search *state;
    const trislot_run *run;
    const tsl_constrained_search *constrained;
    tsl_regression r;
    real *centre, *anchor; /* in the variables' own units */
    real *reading;         /* an offset and its outputs, as a point is stored */
    real *predicted;
    tsl_model_drift *drift;
    tsl_model_limit *limits; /* with constraints, a spare model follows */
    real dimension;          /* n */
};

size_t tsl_model_search_size(uint32_t n, uint32_t constraints, uint32_t capacity);

/* The points that it would keep in so many bytes, or zero if it does not fit. */
uint32_t tsl_model_search_capacity(uint32_t n, uint32_t constraints, size_t bytes);

void tsl_surrogate_open(tsl_surrogate *m, tsl_model_search *search, const trislot_run *run,
                        tsl_constraints constraints);

/* The offset of x from the centre. A fixed variable's is zero. */
void tsl_surrogate_offset(const tsl_surrogate *m, const real *x, real *d);

/* Makes the trial the centre plus `factor` d, and the reading's offset that of the trial. */
void tsl_surrogate_try(const tsl_surrogate *m, const real *d, real factor, uint8_t phase);

real tsl_surrogate_merit(const tsl_surrogate *m, const real *outputs);
real tsl_surrogate_merit_of(const tsl_surrogate *m, uint32_t j);

/* The merit at d, or at the centre for NULL. The outputs are left in `predicted`. */
real tsl_surrogate_predict(const tsl_surrogate *m, const real *d);

/* Moves the centre to the reading's offset. */
void tsl_surrogate_move(const tsl_surrogate *m, bool is_unread);

/* Multiplies the radius. */
void tsl_surrogate_resize(const tsl_surrogate *m, real factor);

/* Stores the reading as the last point. */
void tsl_surrogate_store(tsl_surrogate *m);

/* Drops the oldest points until there is room for so many. */
void tsl_surrogate_drop(tsl_surrogate *m, uint32_t room);

#endif
