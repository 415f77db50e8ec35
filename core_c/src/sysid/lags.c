#include "lags.h"

TSL_ONE_COPY uint32_t tsl_figure_column(const tsl_candidate *candidate, uint32_t input,
                                        uint32_t figure)
{
    return figure < TSL_LOG_LAG ? candidate->at[TSL_B + input] + figure
                                : candidate->at[TSL_A + input] + figure - TSL_LOG_LAG;
}

void tsl_mix(const tsl_workspace *w, const tsl_candidate *candidate, real *row, size_t stride,
             bool back)
{
    const uint32_t figures = tsl_figure_count(w->settings);
    for (uint32_t input = 0; input < tsl_inputs(w->settings); input++) {
        const tsl_orders path = candidate->structure.path[input];
        real values[TSL_FIGURES];
        for (uint32_t j = 0; j < figures; j++) {
            values[j] = back ? row[tsl_figure_column(candidate, input, j) * stride] : 0;
        }
        for (uint32_t i = 0; i < (uint32_t)path.nb + path.na; i++) {
            const uint32_t column = i < path.nb ? candidate->at[TSL_B + input] + i
                                                : candidate->at[TSL_A + input] + i - path.nb;
            const real term = row[column * stride];
            real sum = 0;
            for (uint32_t j = 0; j < figures; j++) {
                const real weight = w->lags[input].mixing[j][i];
                *(back ? &sum : values + j) += weight * (back ? values[j] : term);
            }
            row[column * stride] = sum;
        }
        for (uint32_t j = 0; j < figures && !back; j++) {
            row[tsl_figure_column(candidate, input, j) * stride] = values[j];
        }
    }
}
