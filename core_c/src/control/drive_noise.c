#include "drive_noise.h"

/* The spectrum is held level below this frequency. What is slower is drift, which the drive is
 * meant to follow, and whose variance has no bound. */
#define DRIVE_NOISE_DRIFT REAL(1.0 / 500)
#define DRIVE_NOISE_SLICE 80 /* points */

static real drive_noise_power(const real *coefficients, uint32_t count, tsl_phasor lag)
{
    return tsl_phasor_norm(tsl_phasor_series(coefficients, count, lag));
}

/* |C / D| squared, at a frequency in cycles for each of the model's samples. */
static real drive_noise_spectrum(const trislot_iir_model *model, real frequency)
{
    const trislot_iir_filter *noise = &model->noise;
    const bool is_coloured = noise->nb > 1 || noise->na > 0;
    if (!is_coloured && !model->unstable) {
        return 1;
    }
    const tsl_phasor lag =
        tsl_phasor_at(tsl_clamp(frequency, DRIVE_NOISE_DRIFT, TSL_NYQUIST_FREQUENCY));
    real power = 1;
    if (is_coloured) {
        power = drive_noise_power(noise->b, noise->nb, lag) /
                drive_noise_power(noise->a, noise->na + 1, lag);
    }
    return model->unstable ? power / drive_noise_power(model->filter.a, model->filter.na + 1, lag)
                           : power;
}

bool tsl_drive_noise_step(tsl_drive_noise *noise, const tsl_nyquist *table,
                          const trislot_iir_model *model, real ratio, const tsl_controller *shape,
                          real g)
{
    if (noise->next == 0) {
        noise->sum = 0;
    }
    for (uint32_t i = 0; i < DRIVE_NOISE_SLICE; i++) {
        const tsl_nyquist_point *point = &table->points[noise->next++];
        const bool is_last = noise->next == table->count;
        /* The trapezoidal rule, over both signs of the frequency. */
        const real width = point[!is_last].frequency - (noise->next > 1 ? point[-1].frequency : 0);
        noise->sum += width * drive_noise_spectrum(model, point->frequency / ratio) *
                      (tsl_phasor_norm(tsl_controller_at(shape, point->half_cot)) *
                       tsl_nyquist_closed_power(point, shape, g));
        if (is_last) {
            noise->next = 0;
            noise->deviation =
                model->noise_deviation * tsl_abs(table->scale) * tsl_sqrt(noise->sum);
            return false;
        }
    }
    return true;
}
