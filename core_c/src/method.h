/* What a method gives the run. search.h says how its state machine must behave. */
#ifndef TSL_METHOD_H
#define TSL_METHOD_H

#include "search.h"

#define TSL_COUNT(array) ((uint32_t)(sizeof(array) / sizeof((array)[0])))

/* An option, at the index that is its key. Checkpoints store keys: add at the end, never reorder,
 * and let a new option's default keep the old behaviour. */
typedef struct {
    real fallback, low;
    real signed_high;   /* negated for a whole option, which spares the flash a padded flag */
#ifdef TSL_OPTION_NAMES /* The bindings define it. C programs use keys, and spare the flash. */
    const char *name;
#define TSL_NAMED(text) .name = (text)
#else
#define TSL_NAMED(text)
#endif
} tsl_option_rule;

#define TSL_OPTION(name, fallback, low, high)                                                      \
    {                                                                                              \
        REAL(fallback), REAL(low), REAL(high), TSL_NAMED(name)                                     \
    }
#define TSL_WHOLE_OPTION(name, fallback, low, high)                                                \
    {                                                                                              \
        REAL(fallback), REAL(low), -REAL(high), TSL_NAMED(name)                                    \
    }

static inline real tsl_option_high(const tsl_option_rule *rule)
{
    return tsl_abs(rule->signed_high);
}

static inline bool tsl_option_is_whole(const tsl_option_rule *rule)
{
    return tsl_bits(rule->signed_high) & REAL_SIGN_BIT;
}

/* Fills a part's zeroed state from `size` unaligned bytes of an older version, and returns whether
 * they were sound. The parts before it in the block are already loaded. */
typedef bool tsl_migrate(const trislot_run *run, uint32_t version, const uint8_t *old, size_t size);

struct trislot_method {
    const char *name; /* at most 11 characters; the same as its file's, and as trislot_NAME */
    uint32_t max_n;   /* low enough for its size to fit 31 bits, whatever the options */
    uint8_t option_count, detail_count;
    /* Its trials are always within the bounds, which spares the gate a pass over each. */
    bool stays_inside;
    /* From 1. Raise it whenever the state's layout or meaning changes, and extend `migrate`. */
    uint8_t state_version;

    const tsl_option_rule *options;

    /* The bytes of its state, or 0 if its options conflict. The block does not exist yet. */
    size_t (*size)(const trislot_run *run);
    /* Takes the trial's value and writes the next trial. The value is finite or +inf: rank with
     * +inf, but keep it out of sums. The first call finds the state zeroed, and brings the value of
     * the run's first point, which is the elite. */
    void (*step)(const trislot_run *run, real value);
    /* tsl_tell_picking, if it ever sets TSL_METHOD_PICKS_ELITE. Others then pay nothing for that.
     */
    void (*tell)(const trislot_run *run, real value);

    /* Optional: whether it has the model search that keep_feasible needs. If only memory is short,
     * `needed` gets the least that will do. */
    trislot_error (*check_model)(const trislot_run *run, uint32_t *needed);

    /* Optional: figures for trislot_detail, named at the index that is their key. */
    const char *const *details;
    real (*detail)(const trislot_run *run, uint32_t key);

    bool (*is_valid)(const trislot_run *run);
    tsl_migrate *migrate; /* needed once state_version passes 1 */
};

/* The run's value for an option, or its default. */
real tsl_option(const trislot_run *run, uint32_t key);

/* The same, for an option that is whole. */
uint32_t tsl_whole_option(const trislot_run *run, uint32_t key);

#endif
