#include "request.h"

trislot_excitation_status tsl_test_signal_start(tsl_test_signal *made)
{
    for (uint32_t i = 0; made->has_band && i < 2; i++) {
        const trislot_real cycles = made->signal.band[i] * made->sample_time;
        made->signal.band[i] = cycles == 0 ? -1 : cycles; /* Zero would ask for the default. */
    }
    return trislot_excitation_start(&made->signal, &made->state);
}
