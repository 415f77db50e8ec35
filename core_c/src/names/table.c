/* Every option and result that crosses a binding, under the name that Python knows it by. */
#include "fields.h"
#include "request.h"

#include "../../include/trislot_autotune.h"

#ifdef TSL_FIELD_HELP
#define TSL_ENTRY(kind, name, member, size, help)                                                  \
    {                                                                                              \
        name, offsetof(TSL_STRUCT, member), TSL_FIELD_##kind, size, help                           \
    }
#else
#define TSL_ENTRY(kind, name, member, size, help)                                                  \
    {                                                                                              \
        name, offsetof(TSL_STRUCT, member), TSL_FIELD_##kind, size                                 \
    }
#endif

/* Each is for a member of the struct that TSL_STRUCT names. An OPTION is a flag of the command too.
 */
#define OPTION(kind, name, member, help)                                                           \
    TSL_ENTRY(kind, name, member, sizeof(((TSL_STRUCT *)0)->member), help)
#define FIELD(kind, name, member) OPTION(kind, name, member, NULL)
#define REALS(name, first, count) TSL_ENTRY(REAL, name, first, (count) * sizeof(trislot_real), NULL)
#define POINTER(kind, name, member, count)                                                         \
    TSL_ENTRY(kind, name, member, offsetof(TSL_STRUCT, count) / sizeof(uint32_t), NULL)

#define TSL_STRUCT tsl_request
static const tsl_field request_fields[] = {
    OPTION(COUNT, "lags", options.lags, "a process model: 1 or 2 lags and a dead time"),
    OPTION(FLAG, "integrator", options.integrator,
           "the plant integrates, as from speed to position"),
    OPTION(FLAG, "allow_unstable", options.allow_unstable, "the plant may be unstable"),
    OPTION(FLAG, "dead_band", options.dead_band, "fit one on the first input, as for friction"),
    OPTION(CHOICE, "initial auto rest estimate", options.initial,
           "the initial conditions: auto (the default; rest under --step), rest or estimate"),
    OPTION(CHOICE, "loss mse mae robust", options.loss,
           "mse (the default), mae, or robust for outliers"),
    OPTION(COUNT, "max_evals", options.max_evals, "the search's budget"),
    OPTION(WHOLE, "seed", options.seed, "makes a --method repeatable; by default one is drawn"),
    FIELD(POSITIVE, "sample_time", sample_time),
    FIELD(REAL, "validation", validation),
    POINTER(WORDS, "nb", nb, nb_count),
    POINTER(WORDS, "na", na, na_count),
    POINTER(WORDS, "delay", delay, delay_count),
    FIELD(PAIR, "offset auto mean none", options.offset),
    POINTER(ARRAY, "offset[0]", offsets, offset_count),
    FIELD(REAL, "offset[1]", options.output_offset),
    FIELD(PAIR, "noise_model auto none", options.noise_model),
    FIELD(WHOLE, "noise_model[0]", options.nc),
    FIELD(WHOLE, "noise_model[1]", options.nd),
    POINTER(WORDS, "breaks", options.breaks, options.break_count),
    FIELD(COUNT, "_inputs", options.inputs),
    FIELD(WHOLE, "_held_back", options.held_back),
    FIELD(FLAG, "_external_search", options.external_search),
    {0}};
#undef TSL_STRUCT

#define TSL_STRUCT trislot_iir_model
static const tsl_field model_fields[] = {
    POINTER(ARRAY, "_taps", filter.b, filter.nb), /* b without its leading zeros */
    POINTER(MONIC, "a", filter.a, filter.na),
    FIELD(WHOLE, "delay", filter.delay),
    FIELD(REAL, "input_offset", input_offset),
    FIELD(REAL, "output_offset", output_offset),
    POINTER(ARRAY, "transient", transient, transient_length),
    FIELD(REAL, "lead_in", lead_in),
    FIELD(WHOLE, "lead_length", lead_length),
    FIELD(REAL, "fit", fit),
    FIELD(REAL, "validation_fit", validation_fit),
    FIELD(WHOLE, "_warnings", warnings),
    FIELD(WHOLE, "nfev", evaluations),
    FIELD(REAL, "_gain", gain.value),
    REALS("gain_interval", gain.low, 2),
    FIELD(REAL, "dead_band", dead_band.value),
    REALS("dead_band_interval", dead_band.low, 2),
    FIELD(FLAG, "integrator", integrator),
    FIELD(FLAG, "unstable", unstable),
    FIELD(FLAG, "feedback", feedback),
    POINTER(ARRAY, "noise_c", noise.b, noise.nb),
    POINTER(MONIC, "noise_d", noise.a, noise.na),
    FIELD(REAL, "noise_deviation", noise_deviation),
    POINTER(ROWS, "errors", errors, error_rows),
    FIELD(WHOLE, "_lag_count", lag_count),
    FIELD(REAL, "_lags", lags),
    FIELD(REAL, "_dead_time", dead_time),
    POINTER(ARRAY, "rivals", rivals, rivals_length),
    REALS("excited_band", excited_low, 2),
    FIELD(REAL, "input_range", input_range),
    {0}};
#undef TSL_STRUCT

#define TSL_STRUCT trislot_iir_mode
static const tsl_field mode_fields[] = {REALS("pole", real, 2),
                                        FIELD(REAL, "time_constant", time_constant),
                                        FIELD(REAL, "frequency", frequency),
                                        FIELD(REAL, "damping", damping),
                                        {0}};
#undef TSL_STRUCT

#define TSL_STRUCT trislot_tune_options
static const tsl_field tune_option_fields[] = {
    OPTION(CHOICE, "kind pi pid", kind, "pi (the default) or pid"),
    OPTION(POSITIVE, "ms", ms,
           "the limit on the peak sensitivity: 1.4 is cautious and 2 aggressive (default: 1.6)"),
    OPTION(POSITIVE, "drive_noise", drive_noise,
           "the most that noise may move the drive, as a standard deviation in the input's units"),
    OPTION(POSITIVE, "sample_time", loop_sample_time,
           "the loop's, in seconds, where it is not the record's"),
    FIELD(POSITIVE, "model.sample_time", sample_time),
    FIELD(FLAG, "force", force),
    {0}};
#undef TSL_STRUCT

#define TSL_STRUCT trislot_tuning
static const tsl_field tuning_fields[] = {
    FIELD(REAL, "kp", gains.kp),
    FIELD(REAL, "ki", gains.ki),
    FIELD(REAL, "kd", gains.kd),
    FIELD(REAL, "tf", gains.tf),
    FIELD(REAL, "iae", iae),
    FIELD(REAL, "drive_noise", drive_noise),
    FIELD(REAL, "_margins", margins), /* each of these three in the order of trislot_margins */
    FIELD(REAL, "_least", least),
    FIELD(REAL, "_most", most),
    FIELD(FLAG, "_has_intervals", has_intervals),
    FIELD(WHOLE, "_doubts", doubts),
    FIELD(WHOLE, "_warnings", warnings),
    {0}};
#undef TSL_STRUCT

#define TSL_STRUCT tsl_test_signal
static const tsl_field excitation_fields[] = {FIELD(CHOICE, "kind prbs chirp steps", signal.kind),
                                              FIELD(REAL, "low", signal.low),
                                              FIELD(REAL, "high", signal.high),
                                              FIELD(COUNT, "samples", signal.samples),
                                              FIELD(COUNT, "hold", signal.hold),
                                              FIELD(COUNT, "levels", signal.levels),
                                              FIELD(PAIR, "band", has_band),
                                              FIELD(REAL, "band[0]", signal.band[0]),
                                              FIELD(REAL, "band[1]", signal.band[1]),
                                              FIELD(WHOLE, "seed", signal.seed),
                                              FIELD(FLAG, "integer", signal.integer),
                                              FIELD(POSITIVE, "sample_time", sample_time),
                                              {0}};
#undef TSL_STRUCT

#define TSL_STRUCT trislot_autotune_options
static const tsl_field autotune_fields[] = {FIELD(REAL, "setpoint", setpoint),
                                            FIELD(REAL, "low", low),
                                            FIELD(REAL, "high", high),
                                            FIELD(POSITIVE, "sample_time", sample_time),
                                            FIELD(REAL, "_lowest", lowest),
                                            FIELD(REAL, "_highest", highest),
                                            FIELD(REAL, "start", start),
                                            FIELD(POSITIVE, "timeout", timeout),
                                            FIELD(CHOICE, "kind pid pi", pi),
                                            FIELD(POSITIVE, "ms", ms),
                                            FIELD(POSITIVE, "drive_noise", drive_noise),
                                            FIELD(FLAG, "integer", integer),
                                            {0}};
#undef TSL_STRUCT

const tsl_layout *tsl_layout_named(const char *name)
{
    static const tsl_layout layouts[] = {
        {"autotune", autotune_fields, sizeof(trislot_autotune_options)},
        {"request", request_fields, sizeof(tsl_request)},
        {"model", model_fields, sizeof(trislot_iir_model)},
        {"mode", mode_fields, sizeof(trislot_iir_mode)},
        {"tune", tune_option_fields, sizeof(trislot_tune_options)},
        {"tuning", tuning_fields, sizeof(trislot_tuning)},
        {"excitation", excitation_fields, sizeof(tsl_test_signal)},
        {0},
    };
    const tsl_layout *layout = layouts;
    while (layout->name && !tsl_is_named(layout->name, name)) {
        layout++;
    }
    return layout->name ? layout : NULL;
}

#undef OPTION
#undef FIELD
#undef REALS
#undef POINTER
