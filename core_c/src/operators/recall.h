/* Recall: the values of the latest points, so that a search over integers measures none twice.
 *
 * A point is known by a 32-bit key, which is exact for any grid that is small enough to exhaust.
 * Elsewhere a clash gives an operator a wrong value, which can never make its point the elite.
 */
#ifndef TSL_RECALL_H
#define TSL_RECALL_H

#include "../search.h"

#define TSL_RECALL_MOST 4096

typedef struct {
    uint16_t capacity, count;
    uint32_t next;
    real values[]; /* and then the keys */
} tsl_recall;
TSL_STORED_SIZE(tsl_recall, 0, 8);

/* The capacity is even, which keeps the size a multiple of a real's. */
static inline size_t tsl_recall_size(uint32_t capacity)
{
    return capacity ? sizeof(tsl_recall) + capacity * (sizeof(real) + sizeof(uint32_t)) : 0;
}

/* The trial's value, or NULL if it is not known. The trial must be inside the box. */
const real *tsl_recall_find(const tsl_recall *recall, const trislot_run *run);

/* Keeps the trial's value, in place of the oldest. */
void tsl_recall_keep(tsl_recall *recall, const trislot_run *run, real value);

/* Makes the trial a random point that is not known. Returns whether there is one. */
bool tsl_recall_find_new(const tsl_recall *recall, const trislot_run *run);

static inline bool tsl_recall_is_valid(const tsl_recall *recall, uint32_t capacity)
{
    return recall->capacity == capacity && recall->count <= capacity && recall->next < capacity;
}

#endif
