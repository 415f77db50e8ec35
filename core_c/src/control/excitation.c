/* Test signals: a pseudo-random binary sequence, an exponential chirp and random steps. */
#include "../../include/trislot_excitation.h"
#include "../linalg/phasor.h"
#include "../random.h"

#define CHIRP_CYCLES_AT_FIRST 2 /* in the record, at the default first frequency */
#define CHIRP_LAST_FREQUENCY REAL(0.2)
#define STEPS_IN_A_RECORD 10
#define STEPS_LEVELS 5

/* The taps of Galois shift registers with the longest period, 2^n - 1, from n = 2 bits up. */
static const uint32_t prbs_taps[] = {
    0x3,     0x6,     0xC,     0x14,     0x30,     0x60,     0xB8,     0x110,
    0x240,   0x500,   0x829,   0x100D,   0x2015,   0x6000,   0xD008,   0x12000,
    0x20400, 0x40023, 0x90000, 0x140000, 0x300000, 0x420000, 0xE10000, 0x1200000,
};

static uint32_t excitation_hold(const trislot_excitation *signal)
{
    if (signal->hold) {
        return signal->hold;
    }
    const bool is_steps = signal->kind == TRISLOT_EXCITATION_STEPS;
    return is_steps ? (signal->samples + STEPS_IN_A_RECORD - 1) / STEPS_IN_A_RECORD : 1;
}

static uint32_t excitation_levels(const trislot_excitation *signal)
{
    if (signal->levels) {
        return signal->levels;
    }
    return signal->kind == TRISLOT_EXCITATION_STEPS ? STEPS_LEVELS : 2;
}

static bool chirp_has_band(const trislot_excitation *signal)
{
    return signal->band[0] != 0 || signal->band[1] != 0;
}

static real chirp_first_frequency(const trislot_excitation *signal)
{
    return chirp_has_band(signal) ? signal->band[0]
                                  : tsl_min(CHIRP_CYCLES_AT_FIRST / (real)(int32_t)signal->samples,
                                            CHIRP_LAST_FREQUENCY);
}

static bool is_a_frequency(real frequency)
{
    return frequency > 0 && frequency < REAL(0.5);
}

/* Whole, and small enough for float32 to have every whole number up to it. */
static bool is_a_count(real x)
{
    return tsl_round(x) == x && tsl_abs(x) <= REAL(0x1p24);
}

static trislot_excitation_status excitation_check(const trislot_excitation *signal)
{
    const bool is_chirp = signal->kind == TRISLOT_EXCITATION_CHIRP;
    const bool is_steps = signal->kind == TRISLOT_EXCITATION_STEPS;
    if (signal->kind != TRISLOT_EXCITATION_PRBS && !is_chirp && !is_steps) {
        return TRISLOT_EXCITATION_ERROR_KIND;
    }
    if (!(signal->low < signal->high && tsl_is_finite(signal->high - signal->low))) {
        return TRISLOT_EXCITATION_ERROR_LIMITS;
    }
    if (signal->integer && !(is_a_count(signal->low) && is_a_count(signal->high))) {
        return TRISLOT_EXCITATION_ERROR_WHOLE;
    }
    if (signal->samples == 0 || signal->samples > TRISLOT_EXCITATION_MAX_SAMPLES) {
        return TRISLOT_EXCITATION_ERROR_SAMPLES;
    }
    if (signal->hold && (is_chirp || signal->hold >= signal->samples)) {
        return TRISLOT_EXCITATION_ERROR_HOLD;
    }
    if (signal->levels &&
        (!is_steps || signal->levels < 2 || signal->levels > TRISLOT_EXCITATION_MAX_LEVELS)) {
        return TRISLOT_EXCITATION_ERROR_LEVELS;
    }
    if (chirp_has_band(signal) &&
        !(is_chirp && is_a_frequency(signal->band[0]) && is_a_frequency(signal->band[1]))) {
        return TRISLOT_EXCITATION_ERROR_BAND;
    }
    return TRISLOT_EXCITATION_OK;
}

static void prbs_start(const trislot_excitation *signal, trislot_excitation_state *state,
                       tsl_random *random)
{
    const uint32_t bits = (signal->samples - 1) / excitation_hold(signal) + 1;
    uint32_t period = 3;
    const uint32_t *taps = prbs_taps;
    for (; period < bits; taps++) {
        period = 2 * period + 1;
    }
    /* The register's lowest two bits are made to give unequal levels, so that even the shortest
     * record has a step. */
    const uint32_t drawn = 1 + tsl_random_below(random, period);
    const uint32_t second = drawn & 1 ? *taps & 1 : 1;
    state->words[0] = (drawn & ~(uint32_t)2) | second << 1;
    state->words[1] = *taps;
}

trislot_excitation_status trislot_excitation_start(const trislot_excitation *signal,
                                                   trislot_excitation_state *state)
{
    const trislot_excitation_status status = excitation_check(signal);
    if (status) {
        return status;
    }
    tsl_random random;
    tsl_random_seed(&random, signal->seed);
    state->count = 0;
    state->level = 0;
    state->words[0] = random.s0;
    state->words[1] = random.s1;
    state->growth = 0;
    if (signal->kind == TRISLOT_EXCITATION_PRBS) {
        prbs_start(signal, state, &random);
    } else if (signal->kind == TRISLOT_EXCITATION_CHIRP) {
        const real last = chirp_has_band(signal) ? signal->band[1] : CHIRP_LAST_FREQUENCY;
        state->words[0] = 0;
        state->growth = (tsl_log(last) - tsl_log(chirp_first_frequency(signal))) /
                        (real)(int32_t)signal->samples;
    }
    return TRISLOT_EXCITATION_OK;
}

static uint32_t prbs_next(trislot_excitation_state *state)
{
    const uint32_t bit = state->words[0] & 1;
    state->words[0] = state->words[0] >> 1 ^ (bit ? state->words[1] : 0);
    return bit;
}

static uint32_t steps_next(trislot_excitation_state *state, uint32_t levels)
{
    tsl_random random = {state->words[0], state->words[1]};
    const uint32_t other = tsl_random_below(&random, levels - 1);
    state->words[0] = random.s0;
    state->words[1] = random.s1;
    return other + (other >= state->level);
}

/* From 0 to 1. The phase is a 32-bit fraction of a turn, so it loses no digits as it grows. */
static real chirp_next(const trislot_excitation *signal, trislot_excitation_state *state)
{
    const real sine = tsl_phasor_at((real)(int32_t)(state->words[0] >> 8) * REAL(0x1p-24)).im;
    const real frequency = chirp_first_frequency(signal) *
                           tsl_exp(state->growth * ((real)(int32_t)state->count + REAL(0.5)));
    state->words[0] += (uint32_t)(int32_t)tsl_clamp(frequency * REAL(0x1p32), 0, REAL(0x1.fffp30));
    return REAL(0.5) + REAL(0.5) * sine;
}

bool trislot_excitation_next(const trislot_excitation *signal, trislot_excitation_state *state,
                             real *sample)
{
    if (state->count >= signal->samples) {
        return false;
    }
    real share;
    if (signal->kind == TRISLOT_EXCITATION_CHIRP) {
        share = chirp_next(signal, state);
    } else {
        const uint32_t levels = excitation_levels(signal);
        if (state->count % excitation_hold(signal) == 0) {
            const bool is_prbs = signal->kind == TRISLOT_EXCITATION_PRBS;
            state->level = is_prbs ? prbs_next(state) : steps_next(state, levels);
        }
        share = (real)(int32_t)state->level / (real)(int32_t)(levels - 1);
    }
    state->count++;
    const real value = (1 - share) * signal->low + share * signal->high;
    *sample = tsl_clamp(signal->integer ? tsl_round(value) : value, signal->low, signal->high);
    return true;
}

const char *trislot_excitation_message(trislot_excitation_status status)
{
    switch (status) {
    case TRISLOT_EXCITATION_OK:
        return "no error";
    case TRISLOT_EXCITATION_ERROR_KIND:
        return "kind must be prbs, chirp or steps";
    case TRISLOT_EXCITATION_ERROR_LIMITS:
        return "low and high must be finite, with low below high";
    case TRISLOT_EXCITATION_ERROR_WHOLE:
        return "integer samples need a whole low and high, of at most 16777216 in size";
    case TRISLOT_EXCITATION_ERROR_SAMPLES:
        return "samples must be from 1 to 16777216";
    case TRISLOT_EXCITATION_ERROR_HOLD:
        return "hold is for prbs and steps, and must be below samples";
    case TRISLOT_EXCITATION_ERROR_LEVELS:
        return "levels is for steps, and must be from 2 to 256";
    case TRISLOT_EXCITATION_ERROR_BAND:
        return "band is for a chirp: two frequencies above 0 and below half the sample rate";
    }
    return "unknown status";
}
