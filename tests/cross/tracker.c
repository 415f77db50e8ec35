/* Writes a tracker's errors, models and saved state, for comparison between chips. The stream has
 * coloured noise, a rest, a wild and a missing reading, and a change of gain. */
#include "harness.h"
#include "trislot_tracker.h"

int main(void)
{
    static TRISLOT_BLOCK(block, TRISLOT_TRACKER_SIZE(3, 2, 2));
    static float storage[TRISLOT_TRACKER_MODEL_REALS(3, 2)];
    static uint8_t saved[sizeof block + TRISLOT_TRACKER_SEAL];
    static const trislot_tracker_options options = {.nb = 3, .na = 2, .delay = 2, .window = 150};
    static trislot_iir_model model;
    trislot_tracker_status status = trislot_tracker_start(block, sizeof block, &options);
    uint32_t random = 1;
    float u = 0;
    float late = 0;
    float y = 0;
    float slope = 0;
    float noise = 0;
    for (uint32_t k = 1; k <= 6000 && !status; k++) {
        random = random * 1664525U + 1013904223U;
        slope += 0.1F * ((k < 5000 ? late : 1.5F * late) - y) - 0.3F * slope;
        y += slope;
        late = u;
        u = k % 4 == 0 && k / 1000 != 2 ? (float)(random >> 22) : u;
        noise = 0.8F * noise + (float)(random >> 14 & 15);
        const float fault = k == 1500 ? 1e9F : k == 1600 ? 1e30F : 0;
        const float error = trislot_tracker_update(block, u, y + noise + fault);
        harness_write(&error, sizeof error);
        if (k % 500 == 0) {
            trislot_tracker_model(block, storage, sizeof storage / sizeof *storage, &model);
            harness_write(storage, sizeof storage);
            harness_write(&model.gain, sizeof model.gain);
            status = k == 4000 ? trislot_tracker_start_from(block, sizeof block, &options, &model)
                               : trislot_tracker_save(block, saved, sizeof saved);
            harness_write(saved, sizeof saved);
        }
    }
    return status || !trislot_tracker_changed(block);
}
