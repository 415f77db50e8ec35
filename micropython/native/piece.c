/* A module with no function of its own. It holds a piece of another's code, which would be too
 * large for an ESP32 to load at once. */
#include "module.h"

#if MICROPY_ENABLE_DYNRUNTIME
#define EXPORTS(EXPORT)
TSL_MODULE(piece, EXPORTS)
#endif
