/* Every list of sentences that the bindings show. A board keeps them in a file, not in RAM. */
#include "fields.h"

#include "../../include/trislot_excitation.h"
#include "../../include/trislot_tracker.h"
#include "../autotune/messages.h"
#include "../control/messages.h"
#include "../sysid/messages.h"

#define TSL_LISTS(LIST)                                                                            \
    LIST(autotune_status, tsl_autotune_text((trislot_autotune_status)key))                         \
    LIST(excitation_error, trislot_excitation_message((trislot_excitation_status)key))             \
    LIST(tracker_error, trislot_tracker_message((trislot_tracker_status)key))                      \
    LIST(fit_error, trislot_iir_message((trislot_iir_status)key))                                  \
    LIST(fit_warning, tsl_iir_warning_text(key < 32 ? 1U << key : 0))                              \
    LIST(pid_error, trislot_pid_message((trislot_pid_status)key))                                  \
    LIST(tune_warning, tsl_tune_warning_text(key))

const char *tsl_text(const char *list, uint32_t key)
{
#define TSL_IF_NAMED(name, text)                                                                   \
    if (tsl_is_named(#name, list)) {                                                               \
        return text;                                                                               \
    }
    TSL_LISTS(TSL_IF_NAMED)
    return NULL;
}

const char *tsl_text_lists(void)
{
#define TSL_LIST_NAME(name, text) #name " "
    return TSL_LISTS(TSL_LIST_NAME);
}
