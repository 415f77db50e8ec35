# Generates the port's headers, with the host's preprocessor. tests/qemu_micropython.py compiles it.

include $(MPY_DIR)/py/mkenv.mk
include $(TOP)/py/py.mk
SRC_QSTR += system_heap.c
CFLAGS += -I. -I$(TOP) -I$(BUILD)

headers: $(addprefix $(HEADER_BUILD)/, qstrdefs.generated.h moduledefs.h root_pointers.h mpversion.h)

include $(TOP)/py/mkrules.mk
