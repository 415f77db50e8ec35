/* trislot: test signals for identification, a sample at a time.
 *
 *     static const trislot_excitation prbs = {.kind = TRISLOT_EXCITATION_PRBS, .low = 0.25F,
 *                                             .high = 0.75F, .samples = 500, .hold = 5};
 *     trislot_excitation_state state;
 *     trislot_real u;
 *
 *     if (trislot_excitation_start(&prbs, &state) == TRISLOT_EXCITATION_OK) {
 *         while (trislot_excitation_next(&prbs, &state, &u)) {
 *             drive(u);
 *         }
 *     }
 */
#ifndef TRISLOT_EXCITATION_H
#define TRISLOT_EXCITATION_H

#include "trislot.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A caller and a library of different float types fail to link. */
#ifdef TRISLOT_FLOAT64
#define trislot_excitation_start trislot_excitation_start_float64
#endif

#define TRISLOT_EXCITATION_MAX_SAMPLES 16777216
#define TRISLOT_EXCITATION_MAX_LEVELS 256

typedef enum {
    /* low or high, by the shortest maximum-length sequence that does not repeat in the record */
    TRISLOT_EXCITATION_PRBS = 0,
    /* a sine from low to high, whose frequency moves by the same factor in each sample */
    TRISLOT_EXCITATION_CHIRP = 1,
    /* evenly spaced levels from low to high; each step goes to another, drawn at random */
    TRISLOT_EXCITATION_STEPS = 2
} trislot_excitation_kind;

typedef enum {
    TRISLOT_EXCITATION_OK = 0,
    TRISLOT_EXCITATION_ERROR_KIND = 1,
    TRISLOT_EXCITATION_ERROR_LIMITS = 2,
    TRISLOT_EXCITATION_ERROR_WHOLE = 3,
    TRISLOT_EXCITATION_ERROR_SAMPLES = 4,
    TRISLOT_EXCITATION_ERROR_HOLD = 5,
    TRISLOT_EXCITATION_ERROR_LEVELS = 6,
    TRISLOT_EXCITATION_ERROR_BAND = 7
} trislot_excitation_status;

const char *trislot_excitation_message(trislot_excitation_status status);

/* The library never writes to it, so it can live in flash. Initialise it by field name: zero means
 * "default" in every optional field. A field that is for another kind must be zero. */
typedef struct {
    trislot_excitation_kind kind;
    /* No sample is outside them, to the last bit. */
    trislot_real low;
    trislot_real high;
    /* The length, 1 to TRISLOT_EXCITATION_MAX_SAMPLES. */
    uint32_t samples;

    /* Optional from here on. */

    /* Samples for which a PRBS holds each bit (default 1), or steps hold each level (default a
     * tenth of the length). It must be below the length. */
    uint32_t hold;
    /* Of steps: 2 to TRISLOT_EXCITATION_MAX_LEVELS. Default: 5. */
    uint32_t levels;
    /* A chirp's first and last frequency, in cycles a sample, below 0.5. Default: from two cycles
     * in the record up to 0.2. */
    trislot_real band[2];
    /* Chooses where the PRBS starts, and the order of the steps. */
    uint32_t seed;
    /* Rounds each sample to a whole number, as a PWM's duty. The limits must be whole, to 2^24. */
    bool integer;
} trislot_excitation;

typedef struct {
    uint32_t count; /* of the samples given so far */
    uint32_t level; /* of the latest sample of a PRBS or of steps, from 0 for low */
    /* Private: the shift register and its taps, the chirp's phase, or the generator. */
    uint32_t words[2];
    trislot_real growth;
} trislot_excitation_state;

/* Checks the signal, and goes to its start. */
trislot_excitation_status trislot_excitation_start(const trislot_excitation *signal,
                                                   trislot_excitation_state *state);

/* Writes the next sample, in bounded time. False, with nothing written, once the signal is over. */
bool trislot_excitation_next(const trislot_excitation *signal, trislot_excitation_state *state,
                             trislot_real *sample);

#ifdef __cplusplus
}
#endif

#endif
