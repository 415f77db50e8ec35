#include "recall.h"

/* Integers are its digits, each in an odd base so that none is shifted out of the key. */
static uint32_t recall_key(const trislot_run *run)
{
    uint32_t key = 0;
    for (uint32_t i = 0; i < run->n; i++) {
        const real x = tsl_trial(run)[i];
        const real width = tsl_width(run, i);
        if (tsl_is_integer(run, i) ? width < TSL_RECALL_MOST : width == 0) {
            key *= (uint32_t)((int32_t)width + 1) | 1;
            key += (uint32_t)(int32_t)(x - run->lower[i]);
        } else {
            const real_bits bits = tsl_bits(x + 0); /* No -0. */
            key = key * 0x9E3779B1U + (uint32_t)(bits >> 16 >> 16) * 0x85EBCA6BU + (uint32_t)bits;
            key ^= key >> 15;
        }
    }
    return key;
}

const real *tsl_recall_find(const tsl_recall *recall, const trislot_run *run)
{
    const uint32_t *keys = (const uint32_t *)(const void *)(recall->values + recall->capacity);
    const uint32_t key = recall_key(run);
    for (uint32_t k = 0; k < recall->count; k++) {
        if (keys[k] == key) {
            return &recall->values[k];
        }
    }
    return NULL;
}

void tsl_recall_keep(tsl_recall *recall, const trislot_run *run, real value)
{
    ((uint32_t *)(void *)(recall->values + recall->capacity))[recall->next] = recall_key(run);
    recall->values[recall->next] = value;
    recall->next = recall->next + 1 < recall->capacity ? recall->next + 1 : 0;
    recall->count += recall->count < recall->capacity;
}

/* It counts through the grid like an odometer, so one of count + 1 points is new if any is. */
bool tsl_recall_find_new(const tsl_recall *recall, const trislot_run *run)
{
    real *x = tsl_trial(run);
    tsl_scatter(run, x);
    tsl_confine(run, x);
    for (uint32_t k = 0; k <= recall->count; k++) {
        if (!tsl_recall_find(recall, run)) {
            return true;
        }
        for (uint32_t i = 0; i < run->n; i++) {
            const real next = tsl_nearest(run, i, x[i] + 1);
            const bool carries = next == x[i];
            x[i] = carries ? run->lower[i] : next;
            if (!carries) {
                break;
            }
        }
    }
    /* A real variable, or an integer too large to count by ones, has values left. */
    for (uint32_t i = 0; i < run->n; i++) {
        const real size = tsl_max(tsl_abs(run->lower[i]), tsl_abs(run->upper[i]));
        if (run->lower[i] < run->upper[i] && !(tsl_is_integer(run, i) && size < 1 / REAL_EPSILON)) {
            return true;
        }
    }
    return false;
}
