/* trislot: derivative-free minimisation inside a box, in memory that the caller owns.
 *
 *     static const trislot_real lower[2] = {-5, -5}, upper[2] = {5, 5};
 *     static TRISLOT_BLOCK(block, TRISLOT_3SOME_SIZE(2));
 *     static const trislot_run run = {.method = &trislot_3some, .n = 2, .lower = lower,
 *                                     .upper = upper, .block = block, .block_size = sizeof block};
 *
 *     if (trislot_start(&run) == TRISLOT_OK) {
 *         for (const trislot_real *x; (x = trislot_ask(&run));) {
 *             trislot_tell(&run, measure(x));
 *         }
 *     }
 *
 * Each method has a header under trislot/, with its block size and its options.
 */
#ifndef TRISLOT_H
#define TRISLOT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* This release, as text and as 10000 major + 100 minor + patch, for #if. */
#define TRISLOT_VERSION "0.2.0"
#define TRISLOT_VERSION_NUMBER 200

/* Numbers ------------------------------------------------------------------------------------- */

/* Define TRISLOT_FLOAT64 for the library and for its callers alike. A mismatch fails to link. */
#ifdef TRISLOT_FLOAT64
typedef double trislot_real;
#define trislot_start trislot_start_float64
#define trislot_load trislot_load_float64
#else
typedef float trislot_real;
#endif

#define TRISLOT_MAX_DIMENSION 100000
#define TRISLOT_MAX_OPTIONS 32

/* Errors -------------------------------------------------------------------------------------- */

typedef enum {
    TRISLOT_OK = 0,
    TRISLOT_ERROR_METHOD = 1,
    TRISLOT_ERROR_DIMENSION = 2,
    TRISLOT_ERROR_BOUND_NOT_FINITE = 3,
    TRISLOT_ERROR_BOUND_TOO_LARGE = 4,
    TRISLOT_ERROR_BOUNDS_REVERSED = 5,
    TRISLOT_ERROR_BOUND_NOT_WHOLE = 6,
    TRISLOT_ERROR_X0 = 7,
    TRISLOT_ERROR_TARGET = 8,
    TRISLOT_ERROR_OPTION_KEY = 9,
    TRISLOT_ERROR_OPTION_VALUE = 10,
    TRISLOT_ERROR_OPTION_CONFLICT = 11,
    TRISLOT_ERROR_MEMORY = 12,
    TRISLOT_ERROR_ALIGNMENT = 13,
    TRISLOT_ERROR_NOT_ASKED = 14,
    TRISLOT_ERROR_NOT_STARTED = 15,
    TRISLOT_ERROR_NOT_A_CHECKPOINT = 16,
    TRISLOT_ERROR_CHECKPOINT_DAMAGED = 17,
    TRISLOT_ERROR_CHECKPOINT_VERSION = 18,
    TRISLOT_ERROR_CHECKPOINT_MISMATCH = 19,
    TRISLOT_ERROR_LAYER = 20,
    TRISLOT_ERROR_MAX_STEP = 21,
    TRISLOT_ERROR_TOL = 22,
    TRISLOT_ERROR_CONSTRAINTS = 23,
    TRISLOT_ERROR_KEEP_FEASIBLE_START = 24,
    TRISLOT_ERROR_KEEP_FEASIBLE_MODEL = 25,
    TRISLOT_ERROR_KEEP_FEASIBLE_MEMORY = 26 /* trislot_check's index is the run.memory needed */
} trislot_error;

const char *trislot_error_message(trislot_error error);

/* Describing a run ---------------------------------------------------------------------------- */

typedef struct trislot_method trislot_method;
typedef struct trislot_noise trislot_noise;
typedef struct trislot_layer_kind trislot_layer_kind;

/* One setting of a method. The keys are in the method's header. */
typedef struct {
    uint32_t key;
    trislot_real value;
} trislot_option;

/* A rule for the run, such as a limit on its steps. trislot/layers.h has the kinds. */
typedef struct {
    const trislot_layer_kind *kind;
    const trislot_real *settings;
} trislot_layer;

/* What to search, and where. The library never writes to it, so it can live in flash. It and
 * the arrays that it names must stay unchanged while the run lasts. Zero means "default" in every
 * optional field: initialise it by field name, and later releases' new fields will do no harm. */
typedef struct {
    const trislot_method *method;
    /* The number of variables, 1 to TRISLOT_MAX_DIMENSION. Some methods allow fewer. */
    uint32_t n;
    /* n bounds each, of at most 1e37 in size (1e307 in float64). Equal ones fix a variable. */
    const trislot_real *lower;
    const trislot_real *upper;
    /* All of the run's state, aligned like trislot_real. It holds no pointer, so it may move. */
    void *block;
    size_t block_size;

    /* Optional from here on. */

    /* The first point, read by trislot_start only. Default: a random point. */
    const trislot_real *x0;
    /* The budget. Default: 5000 n. */
    uint32_t max_evals;
    /* Every value is an ordinary seed, zero too. */
    uint32_t seed;
    /* With has_target, the run ends at the first value at or below the target. */
    bool has_target;
    trislot_real target;
    /* A cap on trislot_size, in bytes. A method that can trade memory for quality fits itself to
     * it, and any other is refused above it. */
    uint32_t memory;
    const trislot_option *options;
    uint32_t option_count;
    /* n flags. A flagged variable takes whole values only, and needs whole bounds. */
    const uint8_t *integrality;
    /* For objectives that give another value each time: see trislot/noise.h. */
    const trislot_noise *noise;
    const trislot_layer *layers;
    uint32_t layer_count;
} trislot_run;

/* Declares an aligned block of `bytes`, such as TRISLOT_3SOME_SIZE(n). */
#define TRISLOT_BLOCK(name, bytes)                                                                 \
    trislot_real name[((bytes) + sizeof(trislot_real) - 1) / sizeof(trislot_real)]

/* Checks all but the block. `index`, unless NULL, gets the variable or the option at fault. */
trislot_error trislot_check(const trislot_run *run, uint32_t *index);

/* The bytes that the block needs. The run must pass trislot_check, or fail it for memory alone. */
size_t trislot_size(const trislot_run *run);

/* Searching ----------------------------------------------------------------------------------- */

/* Checks the run and starts it afresh. After an error the block is untouched. */
trislot_error trislot_start(const trislot_run *run);

/* The n coordinates to evaluate, or NULL once the run has ended. They lie in the block until the
 * next trislot_tell; asking again before it gives the same point. */
const trislot_real *trislot_ask(const trislot_run *run);

/* Gives the value of the point asked for, and does the bounded work of choosing the next.
 * NaN and +inf rank last. */
trislot_error trislot_tell(const trislot_run *run, trislot_real value);

typedef trislot_real (*trislot_objective)(const trislot_real *x, uint32_t n, void *context);

/* Starts the run, then asks and tells until it ends. */
trislot_error trislot_minimize(const trislot_run *run, trislot_objective objective, void *context);

/* Results ------------------------------------------------------------------------------------- */

typedef enum {
    TRISLOT_IDLE = 0, /* a zeroed block: neither started nor loaded */
    TRISLOT_RUNNING = 1,
    TRISLOT_BUDGET_SPENT = 2,
    TRISLOT_TARGET_REACHED = 3, /* or a value of -inf, which nothing can beat */
    TRISLOT_ALL_FIXED = 4,      /* the box is one point, and it was evaluated */
    TRISLOT_NO_FINITE_VALUE = 5,
    TRISLOT_CONVERGED = 6,       /* with trislot_tol or trislot_lsq */
    TRISLOT_EXHAUSTED = 7,       /* every point of a grid of integers was evaluated */
    TRISLOT_STALLED = 8,         /* trislot_lsq can go no further, and has not shown a minimum */
    TRISLOT_INFEASIBLE_START = 9 /* with trislot_keep_feasible */
} trislot_status;

typedef struct {
    const trislot_real *x; /* the best point, in the block; before any tell, the first one */
    trislot_real value;    /* its value; NaN before any tell */
    uint32_t evaluations;
    trislot_status status;
} trislot_result;

/* The best so far. It may be called at any step. */
trislot_result trislot_best(const trislot_run *run);

/* A figure that the method reports, by a key from its header. NaN if there is none yet. */
trislot_real trislot_detail(const trislot_run *run, uint32_t key);

/* Checkpoints --------------------------------------------------------------------------------- */

size_t trislot_checkpoint_size(const trislot_run *run);

/* Writes trislot_checkpoint_size bytes, at any step. `data` needs no alignment. */
trislot_error trislot_save(const trislot_run *run, void *data, size_t capacity);

/* In place of trislot_start: resumes a checkpoint of the same run (x0 and seed aside). Bytes past
 * its end are ignored. A refusal leaves the block untouched, except that a checkpoint with a good
 * checksum and an impossible state leaves it idle. */
trislot_error trislot_load(const trislot_run *run, const void *data, size_t size);

typedef struct {
    char method[12];    /* its name, terminated */
    uint32_t size;      /* of the checkpoint, in bytes */
    uint32_t real_size; /* 4 or 8 */
    uint32_t n;
    uint32_t evaluations; /* tells the newer of two checkpoints of one run */
} trislot_checkpoint_info;

/* Verifies the checksum of a checkpoint of either float type, and says what it holds. */
trislot_error trislot_inspect(const void *data, size_t size, trislot_checkpoint_info *info);

/* Each of these includes this file before its own guard, so it is always read from here, with C
 * linkage. */
#include "trislot/3some.h"
#include "trislot/auto.h"
#include "trislot/imma.h"
#include "trislot/layers.h"
#include "trislot/least_squares.h"
#include "trislot/mos.h"
#include "trislot/noise.h"
#include "trislot/rma.h"
#include "trislot/spam.h"

#ifdef __cplusplus
}
#endif

#endif
