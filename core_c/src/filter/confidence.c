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
    const real most = (real)(TRISLOT_IIR_PLANT_SIZE(model->filter.nb, model->filter.na) - 1);
    for (uint32_t at = 0; at + TSL_RIVAL_TERMS < model->rivals_length; index--) {
        const real *rival = model->rivals + at;
        if (!tsl_is_within(rival[TSL_RIVAL_NB], 1, most) ||
            !tsl_is_within(rival[TSL_RIVAL_NA], 0, most - rival[TSL_RIVAL_NB]) ||
            !tsl_is_within(rival[TSL_RIVAL_DELAY], 0, TRISLOT_IIR_MAX_DELAY)) {
            break;
        }
        plant->nb = (uint32_t)rival[TSL_RIVAL_NB];
        plant->na = (uint32_t)rival[TSL_RIVAL_NA];
        plant->delay = (uint32_t)rival[TSL_RIVAL_DELAY];
        at += TSL_RIVAL_TERMS + plant->nb + plant->na + 1;
        if (index == 0 && at <= model->rivals_length) {
            plant->b = rival + TSL_RIVAL_TERMS;
            plant->a = plant->b + plant->nb;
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
