/* trislot: a plant's model, estimated sample by sample and followed as the plant changes.
 *
 *     static TRISLOT_BLOCK(block, TRISLOT_TRACKER_SIZE(2, 2, 1));
 *     const trislot_tracker_options options = {.nb = 2, .na = 2, .delay = 1, .window = 300};
 *
 *     if (trislot_tracker_start(block, sizeof block, &options) == TRISLOT_TRACKER_OK) {
 *         while (!trislot_tracker_changed(block)) {
 *             trislot_tracker_update(block, drive(), read());
 *         }
 *     }
 *
 * The block holds no pointer, so it may be moved or copied. No call may interrupt another on the
 * same block: if updates come from an interrupt, read the model from a copy. docs/tracking.md says
 * what the estimate can be trusted for.
 */
#ifndef TRISLOT_TRACKER_H
#define TRISLOT_TRACKER_H

#include "trislot_iir.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A caller and a library of different float types fail to link. */
#ifdef TRISLOT_FLOAT64
#define trislot_tracker_update trislot_tracker_update_float64
#endif

#define TRISLOT_TRACKER_MAX_NB 32
#define TRISLOT_TRACKER_MAX_NA 8
#define TRISLOT_TRACKER_MIN_WINDOW 20
/* A longer window would lose samples to float32's rounding. Use this one to remember all. */
#define TRISLOT_TRACKER_MAX_WINDOW 1000000

typedef enum {
    TRISLOT_TRACKER_OK = 0,
    TRISLOT_TRACKER_ERROR_NB = 1,
    TRISLOT_TRACKER_ERROR_NA = 2,
    TRISLOT_TRACKER_ERROR_DELAY = 3,
    TRISLOT_TRACKER_ERROR_WINDOW = 4,
    TRISLOT_TRACKER_ERROR_SAMPLE_TIME = 5,
    TRISLOT_TRACKER_ERROR_MODEL = 6,
    TRISLOT_TRACKER_ERROR_MEMORY = 7,
    TRISLOT_TRACKER_ERROR_NOT_STARTED = 8,
    TRISLOT_TRACKER_ERROR_NOT_A_TRACKER = 9,
    TRISLOT_TRACKER_ERROR_DAMAGED = 10,
    TRISLOT_TRACKER_ERROR_VERSION = 11,
    TRISLOT_TRACKER_ERROR_FLOAT_TYPE = 12
} trislot_tracker_status;

/* One sentence for each status. */
const char *trislot_tracker_message(trislot_tracker_status status);

/* Initialise it by field name. */
typedef struct {
    uint32_t nb;    /* as in trislot_iir_filter: 1 to TRISLOT_TRACKER_MAX_NB */
    uint32_t na;    /* 0 to TRISLOT_TRACKER_MAX_NA */
    uint32_t delay; /* in samples, 0 to TRISLOT_IIR_MAX_DELAY */
    /* The samples remembered: one that is so much older counts 1/e as much. Those in which the
     * input rests are not counted. A shorter window follows faster, and is noisier. Default: 300.
     */
    uint32_t window;
    /* In seconds, or 0 if it is not known. It is only kept, and saved, for the caller. */
    trislot_real sample_time;
} trislot_tracker_options;

/* The bytes of block for these orders: 512 for (2, 2, 1) in float32. */
#define TRISLOT_TRACKER_SIZE(nb, na, delay)                                                        \
    (TSL_TRACKER_HEAD +                                                                            \
     sizeof(trislot_real) * (size_t)TSL_TRACKER_REALS((nb) + (na), nb, na, delay))

/* The same at run time; 0 if the orders are out of range. */
size_t trislot_tracker_size(const trislot_tracker_options *options);

/* Starts with no knowledge of the plant but its orders. The block is aligned like trislot_real. */
trislot_tracker_status trislot_tracker_start(void *block, size_t size,
                                             const trislot_tracker_options *options);

/* Starts from a stable or integrating model, whose orders replace those in `options`. Its
 * covariance says how firmly it is held at first; without one, it only guides the start-up. Its
 * dead band stays fixed. The model is copied, and must not lie in this block. */
trislot_tracker_status trislot_tracker_start_from(void *block, size_t size,
                                                  const trislot_tracker_options *options,
                                                  const trislot_iir_model *model);

/* Takes one sample of the input and the output, in any units and about any level, and returns the
 * output less its prediction. A value that is not finite, or is over 1e15 in size, is missing: the
 * last input stands for such an input, and for such an output the result is NaN, as it is for a
 * block of zeros. The first three samples only set the level, and give 0. */
trislot_real trislot_tracker_update(void *block, trislot_real u, trislot_real y);

/* Whether the plant has left the one that the tracker began with, by more than noise explains and
 * by 3% of its response or more. Once true, it stays so. A tracker that started from orders begins
 * with the plant that it has found once its estimate has settled. */
bool trislot_tracker_changed(const void *block);

/* The reals that trislot_tracker_model needs for its arrays. */
#define TRISLOT_TRACKER_MODEL_REALS(nb, na) (((nb) + (na)) * ((nb) + (na) + 1) + 1)

/* The same, for the tracker in a block. */
size_t trislot_tracker_model_reals(const void *block);

/* Describes the plant as it is now, with intervals and warnings. The model's arrays lie in
 * `storage`, of `reals` numbers, so later updates leave it as it is. Its `fit` and its noise, which
 * is given as white, are those of the last few hundred samples. */
trislot_tracker_status trislot_tracker_model(const void *block, trislot_real *storage, size_t reals,
                                             trislot_iir_model *model);

/* Saving and loading -------------------------------------------------------------------------- */

/* trislot_tracker_save writes so many bytes more than TRISLOT_TRACKER_SIZE. */
#define TRISLOT_TRACKER_SEAL 20

/* Writes the whole state, with a version and a checksum. Any later release loads it. */
trislot_tracker_status trislot_tracker_save(const void *block, void *data, size_t capacity);

/* Checks saved bytes, which more may follow, and gives the options of the tracker in them. */
trislot_tracker_status trislot_tracker_inspect(const void *data, size_t length,
                                               trislot_tracker_options *options);

/* In place of a start: goes on from saved bytes, to the same bits on any chip. After an error the
 * block is as it was. */
trislot_tracker_status trislot_tracker_load(void *block, size_t size, const void *data,
                                            size_t length);

/* Private: what src/tracker/state.h lays out, for p coefficients ------------------------------ */

#define TSL_TRACKER_HEAD (32 + 46 * sizeof(trislot_real))
#define TSL_TRACKER_REALS(p, nb, na, delay)                                                        \
    (((p) + 2) * ((p) + (na) + 7) - 6 + (delay) + ((nb) > (na) ? (nb) - (na) : 1))

#ifdef __cplusplus
}
#endif

#endif
