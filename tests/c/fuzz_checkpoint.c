/* libFuzzer's target: loads bytes as a binding would, and steps every state that is accepted. */
#include <string.h>

#include "check.h"
#include "reseal.h"
#include "run/checkpoint.h"

#define MAX_N 16
#define STEPS 60

static const trislot_method *const methods[] = {ALL_METHODS};
static unsigned long stepped;

static void step(const trislot_run *run)
{
    stepped++;
    const real *x;
    for (uint32_t i = 0; i < STEPS && (x = trislot_ask(run)); i++) {
        CHECK(tsl_is_inside(run, x));
        static real limits[TRISLOT_MAX_CONSTRAINTS];
        const real value = i % 13 == 12 ? REAL_NAN : tsl_dot(x, x, run->n) + (real)(i % 3);
        limits[0] = x[0];
        CHECK((tsl_layer(run, TSL_PART_CONSTRAINTS) ? trislot_tell_constrained(run, value, limits)
                                                    : trislot_tell(run, value)) == TRISLOT_OK);
    }
    const trislot_result result = trislot_best(run);
    CHECK(result.evaluations <= run->max_evals && tsl_is_inside(run, result.x));
    for (uint32_t key = 0; key < run->method->detail_count; key++) {
        trislot_detail(run, key);
    }
    trislot_standard_error(run);
    trislot_violation(run);
}

static void load(const uint8_t *data, size_t size)
{
    trislot_checkpoint_info info;
    if (trislot_inspect(data, size, &info) != TRISLOT_OK || info.n > MAX_N) {
        return;
    }
    static const trislot_layer_kind *const kinds[] = TSL_EVERY_LAYER;
    trislot_run run = {0};
    for (uint32_t i = 0; i < TSL_COUNT(methods); i++) {
        run.method = strcmp(info.method, methods[i]->name) == 0 ? methods[i] : run.method;
    }
    tsl_run_arrays *arrays = malloc(TSL_RUN_ARRAYS_SIZE(info.n));
    if (!run.method || tsl_describe(data, size, &run, arrays, kinds, &trislot_remeasure)) {
        free(arrays);
        return;
    }
    CHECK(trislot_check(&run, NULL) == TRISLOT_OK && trislot_size(&run) < size + 300000);
    run.block_size = trislot_size(&run);
    run.block = malloc(run.block_size); /* exactly, so that ASan sees any step outside it */
    if (trislot_load(&run, data, size) == TRISLOT_OK) {
        step(&run);
    }
    free(run.block);
    free(arrays);
}

static void report(void)
{
    fprintf(stderr, "states stepped: %lu\n", stepped);
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    (void)argv;
    return atexit(report);
}

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);

/* A change of length shifts every later field and is nearly always refused, so three mutations in
 * four stay within a few bytes. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed)
{
    const size_t window = 8;
    if (seed % 4 == 0 || size <= window) {
        return LLVMFuzzerMutate(data, size, max_size);
    }
    LLVMFuzzerMutate(data + seed / 4 % (size - window), window, window);
    return size;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    load(data, size);
    if (size >= 16) {
        uint8_t *sealed = malloc(size);
        CHECK(sealed);
        memcpy(sealed, data, size);
        reseal(sealed, size);
        load(sealed, size);
        free(sealed);
    }
    return 0;
}
