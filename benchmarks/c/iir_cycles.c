/* Two laps on one record: the integer kernel, and the float one. It writes both errors. */
#include "harness.h"
#include "trislot_iir.h"

#ifndef U
#define B 1, 1
#define A 1, 0
#define U 1, 2, 3, 4, 5, 6
#define Y U
#endif

#define COUNT(array) (sizeof(array) / sizeof *(array))

int main(void)
{
    static const float b[] = {B}, a[] = {A}, u[] = {U}, y[] = {Y};
    static const trislot_iir_record record = {.u = u, .y = y, .length = COUNT(u)};
    static const trislot_iir_filter filter = {b, a, COUNT(b), COUNT(a) - 1, 0};
    trislot_iir_fixed_record fixed;
    float errors[2] = {0, 0};
    trislot_iir_fixed_prepare(&fixed, &record);
    HARNESS_START_LAP();
    const trislot_iir_status status =
        trislot_iir_fixed_error(&filter, &fixed, TRISLOT_IIR_MSE, errors);
    HARNESS_END_LAP();
    HARNESS_START_LAP();
    errors[1] = trislot_iir_error(&filter, u, y, record.length, TRISLOT_IIR_MSE);
    HARNESS_END_LAP();
    harness_write(errors, sizeof errors);
    return status != TRISLOT_IIR_OK;
}
