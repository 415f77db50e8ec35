/* The gains' intervals, and the warnings that follow from the finished model. */
#ifndef TSL_SYSID_DIAGNOSTICS_H
#define TSL_SYSID_DIAGNOSTICS_H

#include "workspace.h"

/* After tsl_result_write. */
void tsl_diagnose(const tsl_workspace *w);

#endif
