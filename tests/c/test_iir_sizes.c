/* The size macros are never less than what the fit lays out. */
#include "check.h"
#include "trislot_iir.h"

static void check_full_size(trislot_iir_options options)
{
    static const uint32_t counts[] = {1, 2, 5, TRISLOT_IIR_MAX_EXPERIMENTS};
    const int32_t nb = options.lags > 0 ? 4 : options.nb;
    const int32_t na = options.lags > 0 ? 2 : options.na;
    for (uint32_t i = 0; i < 4 * 4 * 16; i++) {
        options.inputs = 1 + i % 4;
        options.break_count = counts[i / 4 % 4] - 1;
        options.dead_band = i / 16 & 1;
        options.integrator = i / 16 & 2;
        options.allow_unstable = i / 16 & 4;
        options.noise_model = i / 16 & 8 ? TRISLOT_IIR_NOISE_GIVEN : TRISLOT_IIR_NOISE_AUTO;
        options.nc = options.nd = i / 16 & 8 ? TRISLOT_IIR_MAX_NOISE_ORDER : 0;
        CHECK(trislot_iir_size(&options) <=
              TRISLOT_IIR_FULL_SIZE(nb, na, (int32_t)options.inputs,
                                    (int32_t)options.break_count + 1));
    }
}

int main(void)
{
    for (int32_t nb = 1; nb <= TRISLOT_IIR_MAX_NB; nb += 1 + nb / 16) {
        for (int32_t na = 0; na <= TRISLOT_IIR_MAX_NA; na++) {
            const trislot_iir_options options = {.nb = nb, .na = na, .delay = TRISLOT_IIR_CHOOSE};
            CHECK(trislot_iir_size(&options) > 0);
            CHECK(trislot_iir_size(&options) <= TRISLOT_IIR_SIZE(nb, na));
            check_full_size(options);
        }
    }
    trislot_iir_options chosen = {.nb = TRISLOT_IIR_CHOOSE, .na = TRISLOT_IIR_CHOOSE};
    chosen.delay = TRISLOT_IIR_CHOOSE;
    CHECK(trislot_iir_size(&chosen) <=
          TRISLOT_IIR_SIZE(TRISLOT_IIR_MAX_CHOSEN_NB, TRISLOT_IIR_MAX_CHOSEN_NA));
    CHECK(trislot_iir_size(&chosen) <= 2048 * sizeof(trislot_real));
    for (chosen.lags = 1; chosen.lags <= 2; chosen.lags++) {
        check_full_size(chosen);
    }
    return 0;
}
