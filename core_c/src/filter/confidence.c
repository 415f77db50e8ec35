#include "confidence.h"

static void write_axis_end(const trislot_iir_model *model, uint32_t index, real *b, real *a)
{
    const trislot_iir_filter *filter = &model->filter;
    const real *row = model->errors + (size_t)(index / 2) * (filter->nb + filter->na);
    const real reach = index % 2 == 0 ? TSL_95_PERCENT : -TSL_95_PERCENT;
    for (uint32_t i = 0; i < filter->nb; i++) {
        b[i] = filter->b[i] + reach * *row++;
    }
    a[0] = 1;
    for (uint32_t i = 1; i <= filter->na; i++) {
        a[i] = filter->a[i] + reach * *row++;
    }
}

/* The list may have come from a file, so it ends at a rival whose orders cannot be right. */
bool tsl_find_rival(const trislot_iir_model *model, uint32_t index, trislot_iir_filter *plant)
{
    const uint32_t most = TRISLOT_IIR_PLANT_SIZE(model->filter.nb, model->filter.na);
    for (uint32_t at = 0; at + TSL_RIVAL_TERMS < model->rivals_length; index--) {
        uint32_t orders[TSL_RIVAL_TERMS];
        for (uint32_t i = 0; i < TSL_RIVAL_TERMS; i++, at++) {
            if (tsl_bits(model->rivals[at]) > tsl_bits(TRISLOT_IIR_MAX_DELAY)) {
                return false;
            }
            orders[i] = (uint32_t)(int32_t)model->rivals[at];
        }
        const real *b = model->rivals + at;
        const uint32_t nb = orders[TSL_RIVAL_NB];
        const uint32_t na = orders[TSL_RIVAL_NA];
        at += nb + na + 1;
        if (nb == 0 || nb + na >= most || at > model->rivals_length) {
            break;
        }
        if (index == 0) {
            *plant = (trislot_iir_filter){b, b + nb, nb, na, orders[TSL_RIVAL_DELAY]};
            return true;
        }
    }
    return false;
}

bool trislot_iir_plant(const trislot_iir_model *model, uint32_t index, real *storage,
                       trislot_iir_filter *plant)
{
    *plant = model->filter;
    if (index < 2 * model->error_rows) {
        write_axis_end(model, index, storage, storage + plant->nb);
    } else if (tsl_find_rival(model, index - 2 * model->error_rows, plant)) {
        tsl_copy(storage, plant->b, plant->nb + plant->na + 1);
    } else {
        return false;
    }
    plant->b = storage;
    plant->a = storage + plant->nb;
    return true;
}
