/* A checkpoint outlives a change to any part of its run. The method is a toy that counts. */
#include <string.h>

#include "check.h"
#include "run/run.h"

typedef struct {
    uint32_t steps;
} old_state;

typedef struct {
    uint32_t added[3];
    uint32_t steps;
} new_state;

static size_t old_size(const trislot_run *run)
{
    (void)run;
    return sizeof(old_state);
}

static size_t new_size(const trislot_run *run)
{
    (void)run;
    return sizeof(new_state);
}

static void count(const trislot_run *run, real value)
{
    (void)value;
    uint32_t *steps = run->method->state_version == 1 ? &((old_state *)tsl_state(run))->steps
                                                      : &((new_state *)tsl_state(run))->steps;
    tsl_trial(run)[0] = (real)++ * steps;
}

static bool is_valid(const trislot_run *run)
{
    (void)run;
    return true;
}

static bool migrate(const trislot_run *run, uint32_t version, const uint8_t *old, size_t size)
{
    if (version != 1 || size < sizeof(old_state)) {
        return false;
    }
    memcpy(&((new_state *)tsl_state(run))->steps, old, sizeof(old_state));
    return true;
}

static const tsl_option_rule added_option[] = {TSL_OPTION("added", 1, 0, 9)};
static const trislot_method old_release = {.name = "toy",
                                           .max_n = 1,
                                           .size = old_size,
                                           .step = count,
                                           .state_version = 1,
                                           .is_valid = is_valid};
static const trislot_method new_release = {.name = "toy",
                                           .max_n = 1,
                                           .options = added_option,
                                           .option_count = 1,
                                           .size = new_size,
                                           .step = count,
                                           .state_version = 2,
                                           .is_valid = is_valid,
                                           .migrate = migrate};

/* A later noise layer, with a word before the present state. */
static bool migrate_noise(const trislot_run *run, uint32_t version, const uint8_t *old, size_t size)
{
    if (version != 1 || size != TRISLOT_NOISE_SIZE) {
        return false;
    }
    memcpy((uint8_t *)tsl_state(run) + tsl_method_size(run) + 8, old, size);
    return true;
}

static void each_part_migrates_by_itself(void)
{
    static const real bounds[] = {0, 100};
    static const real step = REAL(0.5);
    const trislot_layer layer = {&trislot_max_step, &step};
    TRISLOT_BLOCK(block, 256);
    TRISLOT_BLOCK(before, 256);
    uint8_t data[400];
    trislot_run run = {.method = &old_release,
                       .n = 1,
                       .lower = bounds,
                       .upper = bounds + 1,
                       .block = block,
                       .block_size = sizeof block,
                       .noise = &trislot_remeasure,
                       .layers = &layer,
                       .layer_count = 1};
    CHECK(trislot_start(&run) == TRISLOT_OK);
    for (int i = 0; i < 200; i++) {
        CHECK(trislot_tell(&run, -*trislot_ask(&run)) == TRISLOT_OK);
    }
    CHECK(trislot_save(&run, data, sizeof data) == TRISLOT_OK);
    memcpy(before, block, sizeof block);
    const size_t tail = TRISLOT_NOISE_SIZE + TRISLOT_MAX_STEP_SIZE(1);
    const size_t head = trislot_size(&run) - tail;

    trislot_noise later = trislot_remeasure;
    later.size += 8;
    later.state_version = 2;
    later.migrate = migrate_noise;
    run.noise = &later;
    CHECK(trislot_load(&run, data, sizeof data) == TRISLOT_OK);
    CHECK(memcmp((uint8_t *)block, (uint8_t *)before, head) == 0);
    CHECK(memcmp((uint8_t *)block + head + 8, (uint8_t *)before + head, tail) == 0);

    CHECK(trislot_save(&run, data, sizeof data) == TRISLOT_OK);
    CHECK(trislot_load(&run, data, sizeof data) == TRISLOT_OK);
    run.noise = &trislot_remeasure;
    CHECK(trislot_load(&run, data, sizeof data) == TRISLOT_ERROR_CHECKPOINT_VERSION);
    run.noise = &later;
    run.layer_count = 0;
    CHECK(trislot_load(&run, data, sizeof data) == TRISLOT_ERROR_CHECKPOINT_MISMATCH);
}

static void a_method_gains_a_field_and_an_option(void)
{
    static const real lower = 0;
    static const real upper = 100;
    TRISLOT_BLOCK(block, 128);
    uint8_t data[256];
    trislot_run run = {.method = &old_release,
                       .n = 1,
                       .lower = &lower,
                       .upper = &upper,
                       .block = block,
                       .block_size = sizeof block};
    CHECK(trislot_start(&run) == TRISLOT_OK);
    for (int i = 0; i < 7; i++) {
        CHECK(trislot_tell(&run, -*trislot_ask(&run) * (i > 0 ? 1 : 0)) == TRISLOT_OK);
    }
    trislot_ask(&run);
    CHECK(trislot_save(&run, data, sizeof data) == TRISLOT_OK);

    run.method = &new_release;
    run.options = &(trislot_option){0, 2};
    run.option_count = 1;
    CHECK(trislot_load(&run, data, sizeof data) == TRISLOT_ERROR_CHECKPOINT_MISMATCH);
    run.option_count = 0;
    CHECK(trislot_load(&run, data, sizeof data) == TRISLOT_OK);
    CHECK(trislot_best(&run).evaluations == 7 && trislot_best(&run).value == -6);
    CHECK(trislot_tell(&run, 0) == TRISLOT_OK && *trislot_ask(&run) == 8);

    CHECK(trislot_save(&run, data, sizeof data) == TRISLOT_OK);
    run.method = &old_release;
    CHECK(trislot_load(&run, data, sizeof data) == TRISLOT_ERROR_CHECKPOINT_VERSION);
}

int main(void)
{
    a_method_gains_a_field_and_an_option();
    each_part_migrates_by_itself();
    return 0;
}
