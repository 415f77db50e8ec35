/* The tracker stays inside its block: for any orders, any samples, and any saved bytes. */
#include <math.h>

#include "check.h"
#include "reseal.h"
#include "trislot_tracker.h"

static uint32_t draw(uint32_t *state)
{
    *state = *state * 1664525U + 1013904223U;
    return *state >> 12;
}

/* One sample in `rarity` is not what a plant would give. Every model on the way is read. */
static void feed(void *block, uint32_t samples, uint32_t rarity, uint32_t *random, bool is_sound)
{
    static const float faults[] = {NAN, INFINITY, -1e30F, 9e14F, -1e9F, 1e-30F};
    const size_t reals = trislot_tracker_model_reals(block);
    trislot_real *storage = malloc(reals * sizeof *storage);
    trislot_real y = 0;
    for (uint32_t k = 0; k < samples; k++) {
        const trislot_real u = (trislot_real)(draw(random) % 100);
        trislot_real pair[] = {u, y + (trislot_real)(draw(random) % 3)};
        if (draw(random) % rarity == 0) {
            pair[draw(random) % 2] = (trislot_real)faults[draw(random) % 6];
        }
        trislot_tracker_update(block, pair[0], pair[1]);
        y += (u - y) / 4;
        if (k % 13 == 0) {
            trislot_iir_model model;
            CHECK(trislot_tracker_model(block, storage, reals, &model) == TRISLOT_TRACKER_OK);
            CHECK(!is_sound || trislot_iir_is_stable(model.filter.a, model.filter.na));
            CHECK(!is_sound || isfinite(model.filter.b[0]));
        }
    }
    free(storage);
}

static void any_orders_and_samples(void)
{
    uint32_t random = 1;
    for (uint32_t run = 0; run < 90; run++) {
        const trislot_tracker_options options = {.nb = run < 9 ? TRISLOT_TRACKER_MAX_NB
                                                               : 1 + draw(&random) % 6,
                                                 .na = run % (TRISLOT_TRACKER_MAX_NA + 1),
                                                 .delay = draw(&random) % 4,
                                                 .window = 20 + draw(&random) % 200};
        const size_t size = trislot_tracker_size(&options);
        void *block = malloc(size);
        CHECK(trislot_tracker_start(block, size - 1, &options) == TRISLOT_TRACKER_ERROR_MEMORY);
        CHECK(trislot_tracker_start(block, size, &options) == TRISLOT_TRACKER_OK);
        feed(block, run < 9 ? 200 : 1200, 2 + draw(&random) % 40, &random, true);
        free(block);
    }
}

static void any_saved_bytes(void)
{
    enum {
        SIZE = TRISLOT_TRACKER_SIZE(2, 2, 3)
    };
    static const trislot_tracker_options options = {.nb = 2, .na = 2, .delay = 3};
    static TRISLOT_BLOCK(block, SIZE);
    static TRISLOT_BLOCK(before, SIZE);
    uint8_t saved[SIZE + TRISLOT_TRACKER_SEAL];
    uint8_t altered[sizeof saved];
    uint32_t random = 2;
    CHECK(trislot_tracker_save(block, saved, sizeof saved) == TRISLOT_TRACKER_ERROR_NOT_STARTED);
    CHECK(isnan(trislot_tracker_update(block, 1, 1)));
    CHECK(trislot_tracker_start(block, SIZE, &options) == TRISLOT_TRACKER_OK);
    feed(block, 1000, 1000, &random, true);
    CHECK(trislot_tracker_save(block, saved, sizeof saved - 1) == TRISLOT_TRACKER_ERROR_MEMORY);
    CHECK(trislot_tracker_save(block, saved, sizeof saved) == TRISLOT_TRACKER_OK);

    uint32_t accepted = 0;
    for (uint32_t trial = 0; trial < 8 * sizeof saved; trial++) {
        memcpy(altered, saved, sizeof saved);
        altered[trial / 8] ^= (uint8_t)(1U << trial % 8);
        CHECK(trislot_tracker_load(block, SIZE, altered, sizeof saved) != TRISLOT_TRACKER_OK);
        reseal(altered, sizeof saved);
        memcpy(before, block, SIZE);
        if (trislot_tracker_load(block, SIZE, altered, sizeof saved) == TRISLOT_TRACKER_OK) {
            accepted++;
            feed(block, 40, 20, &random, false);
        } else {
            CHECK(memcmp((const void *)before, (const void *)block, SIZE) == 0);
        }
    }
    CHECK(accepted > 4 * sizeof saved);
    for (size_t length = 1; length < sizeof saved; length++) {
        uint8_t *cut = memcpy(malloc(length), saved, length);
        if (length >= 16) {
            reseal(cut, length);
        }
        CHECK(trislot_tracker_load(block, SIZE, cut, length) != TRISLOT_TRACKER_OK);
        free(cut);
    }
}

int main(void)
{
    CHECK(sizeof(trislot_real) > 4 || TRISLOT_TRACKER_SIZE(2, 2, 1) <= 512);
    any_orders_and_samples();
    any_saved_bytes();
    return 0;
}
