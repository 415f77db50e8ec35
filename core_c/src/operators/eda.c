#include "eda.h"

/* Truncation selection and algorithm 3: brings the better half to the front, best first, and
 * finds its ranges. */
static void eda_select(tsl_eda *eda, const trislot_run *run, const tsl_eda_setup *setup)
{
    const tsl_population *population = &setup->population;
    real *least = setup->ranges;
    real *most = least + run->n;
    tsl_copy(least, run->upper, run->n);
    tsl_copy(most, run->lower, run->n);
    for (eda->member = 0; eda->member < population->size / 2; eda->member++) {
        tsl_point *parent = tsl_member(run, population, eda->member);
        const tsl_population rest = {&parent->value, population->size - eda->member};
        tsl_bring_best_first(run, &rest);
        for (uint32_t i = 0; i < run->n; i++) {
            least[i] = tsl_min(least[i], parent->x[i]);
            most[i] = tsl_max(most[i], parent->x[i]);
        }
    }
    eda->sample = 0;
}

static real eda_draw(const trislot_run *run, const tsl_eda_setup *setup, uint32_t i)
{
    real low = setup->ranges[i];
    real high = setup->ranges[run->n + i];
    const real chance = tsl_random_unit(tsl_generator(run));
    if (chance < 2 * setup->tail) {
        real margin = tsl_width(run, i) / (real)setup->population.size; /* epsilon */
        margin = tsl_is_integer(run, i) ? tsl_max(margin, 1) : margin;
        if (chance < setup->tail) {
            high = low;
            low = tsl_max(low - margin, run->lower[i]);
        } else {
            low = high;
            high = tsl_min(high + margin, run->upper[i]);
        }
    }
    return tsl_nearest(run, i, low + (high - low) * tsl_random_unit(tsl_generator(run)));
}

/* Guided mutation, algorithm 4. Every set of `copied` variables is equally likely. */
static void eda_sample(const trislot_run *run, const tsl_eda_setup *setup)
{
    uint32_t to_copy = setup->copied;
    for (uint32_t i = 0; i < run->n; i++) {
        const bool copies = tsl_random_below(tsl_generator(run), run->n - i) < to_copy;
        tsl_trial(run)[i] = copies ? tsl_elite(run)->x[i] : eda_draw(run, setup, i);
        to_copy -= copies;
    }
}

void tsl_eda_start(tsl_eda *eda, const trislot_run *run, const tsl_eda_setup *setup)
{
    eda->stalls = 0;
    eda_select(eda, run, setup);
    eda_sample(run, setup);
}

/* Multiple sampling, algorithm 5. */
bool tsl_eda_step(tsl_eda *eda, const trislot_run *run, const tsl_eda_setup *setup, real value)
{
    tsl_point *member = tsl_member(run, &setup->population, eda->member);
    if (eda->sample == 0 || value < member->value) {
        tsl_record(run, member, value);
    }
    if (++eda->sample >= setup->samples) {
        eda->sample = 0;
        eda->member++;
    }
    if (eda->member == setup->population.size) {
        eda->stalls = tsl_best_member(run, &setup->population) == 0 ? eda->stalls + 1 : 0;
        if (eda->stalls >= setup->patience) {
            return false;
        }
        eda_select(eda, run, setup);
    }
    eda_sample(run, setup);
    return true;
}
