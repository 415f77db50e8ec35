// The Pico SDK's repeating timer, as far as the example sketches use it. pico.cpp has it.
#ifndef PICO_TIME_H
#define PICO_TIME_H

#include <stdint.h>

struct repeating_timer_t {
    bool (*callback)(repeating_timer_t *);
};

bool add_repeating_timer_ms(int32_t delay, bool (*callback)(repeating_timer_t *), void *data,
                            repeating_timer_t *timer);

#endif
