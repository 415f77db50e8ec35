/* Model search: a trust region on a quadratic that is regressed on readings, not interpolated.
 *
 * It reads its start twice and each axis both ways. Then, while the model promises a gain that
 * stands above the noise, it steps. Otherwise it samples in opposite pairs, spaced so that they
 * rise well above the noise, and moves its centre by a shrinking share of the model's step, as in
 * stochastic approximation (Robbins and Monro, 1951). The region takes the shape of the model's
 * contours. Now and then a point is read again, which measures the noise and exposes a wild
 * reading.
 *
 * Its step is in two halves, so that a method can take the trial as the elite between them.
 */
#ifndef TSL_MODEL_SEARCH_H
#define TSL_MODEL_SEARCH_H

#include "../search.h"
#include "regression.h"

/* What the search keeps for a constraint c >= 0. Its merit is f + the sum of penalty (margin - c),
 * over those that are short of their margins. */
typedef struct {
    real penalty;
    real margin;           /* what the model of c tends to miss by */
    real multiplier, size; /* scratch of the step */
} tsl_model_limit;

/* What only a run with constraints links. */
typedef struct {
    /* The objective's value and the constraints', as they were last told. */
    const real *(*reading)(const trislot_run *run);
    /* As tsl_trust_region_step, within the models of the constraints. It sets the penalties. */
    void (*step)(const tsl_regression *r, tsl_model_limit *limits, real *spare_model, real *step);
    /* Whether an output grows far too fast between the last two points, which are on one axis. */
    bool (*axis_is_too_long)(const tsl_regression *r);
} tsl_constrained_search;

/* The run's, or NULL with a count of zero. */
typedef struct {
    const tsl_constrained_search *search;
    uint32_t count;
} tsl_constraints;

typedef struct {
    real level;      /* the merit at the centre, by the models */
    real deviation;  /* of a reading at `read_level`; zero if readings repeat exactly */
    real read_level; /* the size of the readings at which that was measured */
    real weight;     /* the pairs of readings behind it */
    real resolution; /* the least difference seen between two readings */
    real top;        /* the values about the start: the scale of what there is to gain */
    real rise;       /* how far samples lie from the level, smoothed */
    real promise;    /* the gain that the pending step should make */
    real settled;    /* the samples taken since the centre last went anywhere */
    real size;       /* of the region, beside its first */
    uint16_t capacity, count;
    uint16_t twin;         /* the point that is being read again */
    uint16_t since;        /* trials since one was */
    uint8_t phase;         /* of the pending trial */
    uint8_t designed;      /* the points read on the axes */
    uint8_t has_failed;    /* The last step did, and few points are near. */
    uint8_t is_unread;     /* The centre has moved to where there is no reading. */
    uint32_t has_differed; /* Two readings of one point have. */
    real vectors[];
} tsl_model_search;
TSL_STORED_SIZE(tsl_model_search, 10, 16);

size_t tsl_model_search_size(uint32_t n, uint32_t constraints, uint32_t capacity);

/* The points that it would keep in so many bytes, or zero if it does not fit. */
uint32_t tsl_model_search_capacity(uint32_t n, uint32_t constraints, size_t bytes);

/* Starts about the trial, whose value is the first to learn. */
void tsl_model_search_start(tsl_model_search *search, const trislot_run *run,
                            const tsl_constraints *constraints, uint32_t capacity);

/* Takes the trial's value. Returns whether the trial is the search's best guess. */
bool tsl_model_search_learn(tsl_model_search *search, const trislot_run *run,
                            const tsl_constraints *constraints, real value);

/* Writes the next trial: with `is_last`, the centre if it has no reading. It finishes if its first
 * point has no value, or once exact readings have no more to give. */
bool tsl_model_search_next(tsl_model_search *search, const trislot_run *run,
                           const tsl_constraints *constraints, bool is_last);

bool tsl_model_search_is_valid(const tsl_model_search *search, uint32_t n, uint32_t capacity);

#endif
