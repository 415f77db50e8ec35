/* A lap for each update of a tracker, on a resonance under random steps. */
#include "harness.h"
#include "trislot_tracker.h"

#ifndef ORDER
#define ORDER 2
#endif
#ifndef FEEDBACK
#define FEEDBACK 0
#endif
#ifndef NOISE_POLE
#define NOISE_POLE 0
#endif

int main(void)
{
    static TRISLOT_BLOCK(block, TRISLOT_TRACKER_SIZE(ORDER, ORDER, 1));
    static const trislot_tracker_options options = {.nb = ORDER, .na = ORDER, .delay = 1};
    if (trislot_tracker_start(block, sizeof block, &options) != TRISLOT_TRACKER_OK) {
        return 1;
    }
    uint32_t random = 1;
    float steps = 0;
    float u = 0;
    float y = 0;
    float slope = 0;
    float noise = 0;
    for (uint32_t k = 0; k < 3000; k++) {
        random = random * 1664525U + 1013904223U;
        slope += 0.1F * (u - y) - 0.2F * slope;
        y += slope;
        steps = k % 4 == 0 ? (float)(random >> 22) : steps;
        noise = NOISE_POLE * noise + (float)(random >> 14 & 31);
        const float reading = y + noise;
        u = steps - FEEDBACK * reading;
        HARNESS_START_LAP();
        const float error = trislot_tracker_update(block, u, reading);
        HARNESS_END_LAP();
        harness_write(&error, sizeof error);
    }
    return trislot_tracker_changed(block);
}
