/* The caller's options, checked, in the form that the fit keeps. */
#ifndef TSL_SYSID_SETTINGS_H
#define TSL_SYSID_SETTINGS_H

#include "../filter/record.h"
#include "../linalg/bounds.h"

/* What this build can do. The functions below then give constants, and the compiler drops the rest.
 */
enum {
#ifdef TRISLOT_IIR_PLAIN
    TSL_CHOOSES = false, /* orders, delay and noise model; and it gives intervals */
#else
    TSL_CHOOSES = true,
#endif
    TSL_EXTRAS = TSL_CHOOSES /* several inputs or experiments, an integrator, a dead band */
};

enum {
    TSL_MAX_INPUTS = TSL_EXTRAS ? TRISLOT_IIR_MAX_INPUTS : 1,
    TSL_MAX_CHOSEN_NOISE_ORDER = 3
};

/* Of the path from one input to the output. An integrator is not counted in na. */
typedef struct {
    unsigned delay : 16, nb : 8, na : 8; /* one aligned word, which small chips copy at once */
} tsl_orders;

/* What is left to the fit. */
enum {
    TSL_CHOOSE_NB = 1,
    TSL_CHOOSE_NA = 2,
    TSL_CHOOSE_DELAY = 4,
    TSL_CHOOSE_ALL = 7
};

typedef struct {
    uint8_t choose[TSL_MAX_INPUTS];
    uint8_t inputs, experiments;
    uint8_t nc, nd; /* given, or the most to choose */
    uint8_t noise_model, offset, initial, lags;
    uint8_t loss;
    bool choose_plant; /* some order or delay */
    bool choose_noise; /* if only to judge the plant's structure by */
    bool integrator, allow_unstable, dead_band, external_search;
    tsl_orders most[TSL_MAX_INPUTS]; /* given, or the most to choose */
    uint32_t unknowns;               /* the most that the block has room for */
    uint32_t length;                 /* of the record */
    uint32_t fitted;                 /* samples, from the first */
    uint32_t max_evals;
} tsl_settings;

static inline uint32_t tsl_inputs(const tsl_settings *settings)
{
    return TSL_EXTRAS ? settings->inputs : 1;
}

static inline uint32_t tsl_experiments(const tsl_settings *settings)
{
    return TSL_EXTRAS ? settings->experiments : 1;
}

static inline bool tsl_integrates(const tsl_settings *settings)
{
    return TSL_EXTRAS && settings->integrator;
}

static inline bool tsl_has_dead_band(const tsl_settings *settings)
{
    return TSL_EXTRAS && settings->dead_band;
}

static inline bool tsl_chooses_plant(const tsl_settings *settings)
{
    return TSL_CHOOSES && settings->choose_plant;
}

static inline bool tsl_chooses_noise(const tsl_settings *settings)
{
    return TSL_CHOOSES && settings->choose_noise;
}

/* An index among the inputs or the experiments. */
static inline uint32_t tsl_index(uint32_t index)
{
    return TSL_EXTRAS ? index : 0;
}

static inline uint32_t tsl_choices(const tsl_settings *settings, uint32_t input)
{
    return TSL_CHOOSES ? settings->choose[tsl_index(input)] : 0;
}

/* The length of a path's lattice, which is also the number of its initial conditions. */
uint32_t tsl_stages(tsl_orders orders);

/* The orders that the block has room for: a process model's rivals are one higher than its own. */
static inline tsl_orders tsl_room_for(const tsl_settings *settings, uint32_t input)
{
    const uint32_t more = TSL_EXTRAS && settings->lags > 0;
    return (tsl_orders){.nb = (uint8_t)(settings->most[input].nb + more),
                        .na = (uint8_t)(settings->most[input].na + more)};
}

/* All that does not depend on the record. It is enough to size the block. */
trislot_iir_status tsl_settings_read(tsl_settings *settings, const trislot_iir_options *options);

/* The rest. */
trislot_iir_status tsl_settings_for_record(tsl_settings *settings,
                                           const trislot_iir_options *options, uint32_t length);

#endif
