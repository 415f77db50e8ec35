/* A whole model's response: its offsets, its dead band and the way that its record began. */
#include "../arithmetic.h"

#include "../../include/trislot_iir.h"

static real past_dead_band(const trislot_iir_model *model, real input)
{
    const real change = input - model->input_offset;
    const real width = model->dead_band.value;
    return width > 0 ? change - tsl_clamp(change, -width, width) : change;
}

/* The input's share of the output. It is zero among the first `lead` samples. */
static void write_share(const trislot_iir_model *model, uint32_t transient_length, uint32_t lead,
                        const real *u, real *share, uint32_t length)
{
    const trislot_iir_filter *filter = &model->filter;
    const uint32_t first_driven = lead > filter->delay ? lead : filter->delay;
    for (uint32_t k = 0; k < length; k++) {
        real sum = k >= lead && k - lead < transient_length ? model->transient[k - lead] : 0;
        for (uint32_t i = 0; i < filter->nb && first_driven + i <= k; i++) {
            sum += filter->b[i] * past_dead_band(model, u[k - filter->delay - i]);
        }
        for (uint32_t j = filter->na < k ? filter->na : k; j > 0; j--) {
            sum -= filter->a[j] * share[k - j];
        }
        share[k] = sum;
    }
}

void trislot_iir_respond(const trislot_iir_model *model, bool at_rest, const real *u, real *y,
                         real *scratch, uint32_t length)
{
    const uint32_t transient_length = at_rest ? 0 : model->transient_length;
    const uint32_t lead = transient_length > 0 ? model->lead_length : 0;
    write_share(model, transient_length, lead, u, scratch ? scratch : y, length);
    for (uint32_t k = 0; k < length; k++) {
        y[k] = k < lead ? model->lead_in : y[k] + (scratch ? scratch[k] : model->output_offset);
    }
}
