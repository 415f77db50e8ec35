#include "simplex.h"

/* The usual reaches. A failed reflection contracts to the inside. */
#define SIMPLEX_REFLECTION 1
#define SIMPLEX_EXPANSION 2
#define SIMPLEX_CONTRACTION REAL(-0.5)

void tsl_simplex_start(tsl_simplex *simplex, uint32_t n, const tsl_vertex *first, const real *steps)
{
    simplex->n = n;
    simplex->unknown = n + tsl_is_nan(first->value);
    for (uint32_t i = 0; i <= n; i++) {
        simplex->vertices[i] = *first;
        if (i > 0) {
            simplex->vertices[i].x[i - 1] += steps[i - 1];
        }
    }
    simplex->trial = simplex->vertices[n + 1 - simplex->unknown];
}

/* Puts the trial on the line from the worst vertex through the centre of the others. */
static void simplex_aim(tsl_simplex *simplex, real reach)
{
    const uint32_t n = simplex->n;
    simplex->reach = reach;
    for (uint32_t j = 0; j < n; j++) {
        real centre = 0;
        for (uint32_t i = 0; i < n; i++) {
            centre += simplex->vertices[i].x[j] / (real)(int32_t)n;
        }
        simplex->trial.x[j] = centre + reach * (centre - simplex->vertices[n].x[j]);
    }
}

/* Puts the trial among vertices[0..last], in order, in place of that last one. */
static void simplex_insert(tsl_simplex *simplex, uint32_t last)
{
    tsl_vertex *place = &simplex->vertices[last];
    for (; place > simplex->vertices && simplex->trial.value < place[-1].value; place--) {
        *place = place[-1];
    }
    *place = simplex->trial;
}

/* Moves every vertex half way to the best. */
static void simplex_shrink(tsl_simplex *simplex)
{
    for (uint32_t i = 1; i <= simplex->n; i++) {
        for (uint32_t j = 0; j < simplex->n; j++) {
            real *x = &simplex->vertices[i].x[j];
            *x = REAL(0.5) * (*x + simplex->vertices[0].x[j]);
        }
    }
    simplex->unknown = simplex->n;
}

void tsl_simplex_tell(tsl_simplex *simplex, real value)
{
    const uint32_t n = simplex->n;
    tsl_vertex *worst = &simplex->vertices[n];
    const bool is_better = value < worst->value;
    real next = SIMPLEX_REFLECTION;
    simplex->trial.value = value;
    if (simplex->unknown) {
        simplex_insert(simplex, n + 1 - simplex->unknown--);
    } else if (simplex->reach == SIMPLEX_REFLECTION && value < simplex->vertices[0].value) {
        /* It is kept unsorted, so the expansion lies beyond it on the same line. */
        *worst = simplex->trial;
        next = -SIMPLEX_EXPANSION;
    } else if (simplex->reach == SIMPLEX_REFLECTION && !(value < worst[-1].value)) {
        *worst = is_better ? simplex->trial : *worst;
        next = SIMPLEX_CONTRACTION;
    } else if (simplex->reach == SIMPLEX_CONTRACTION && !is_better) {
        simplex_shrink(simplex);
    } else {
        simplex->trial = is_better ? simplex->trial : *worst;
        simplex_insert(simplex, n);
    }
    if (simplex->unknown) {
        simplex->trial = simplex->vertices[n + 1 - simplex->unknown];
    } else {
        simplex_aim(simplex, next);
    }
}

real tsl_simplex_worst(const tsl_simplex *simplex)
{
    return simplex->unknown ? REAL_INFINITY : simplex->vertices[simplex->n].value;
}

bool tsl_simplex_is_flat(const tsl_simplex *simplex, real share)
{
    return simplex->reach == SIMPLEX_REFLECTION &&
           tsl_simplex_worst(simplex) < (1 + share) * simplex->vertices[0].value;
}
