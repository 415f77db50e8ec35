/* The move that tries every delay, with poles held: local moves cannot find one that is far off. */
#ifndef TSL_SYSID_SCAN_H
#define TSL_SYSID_SCAN_H

#include "explore.h"

typedef struct tsl_scan {
    bool running;
    uint8_t done;   /* a bit for each input that has had its first scan */
    uint16_t delay; /* the best so far */
    real share;     /* of the errors that it explains */
} tsl_scan;

/* The move's variant is the lag to scan with, in samples. A short one finds a sharp onset, and is
 * tried once if the input explains little. A long one suits a slow plant. It takes long strides. */
bool tsl_try_scan(const tsl_workspace *w, const tsl_move *move);

#endif
