# Boards, real and emulated, and what is published for them.

.PHONY: hil sim dist lint-emulator

FIRMWARE_OPTION = $${FIRMWARE:+--firmware="$$FIRMWARE"}

hil: $(READY) ## run hil_tests/ on the emulator, on PORT=/dev/ttyACM0, or on FIRMWARE=stock.uf2
	$(PYTHON) -m pytest hil_tests --port="$${PORT:-sim}" $(FIRMWARE_OPTION) --junitxml=build/hil-junit.xml

sim: $(DEMO_READY) ## keep an emulated board running, for mpremote; takes FIRMWARE too
	$(PYTHON) -m trislot sim $(FIRMWARE_OPTION)

dist: $(READY) ## build a wheel that needs no compiler, the packages for mip, and the Arduino library
	$(PYTHON) make/dist.py dist $(ARCHITECTURES)
	$(PYTHON) make/arduino.py dist

MYPY_PATHS += make/dist.py make/arduino.py

TIDY_TARGETS += lint-emulator
from_python = $$($(PYTHON) -c 'from trislot._emulator import firmware; print($(1))')

# Registers, and MicroPython's stream protocol, need integers cast to pointers.
lint-emulator:
	@echo clang-tidy firmware/emulator; clang-tidy --quiet firmware/emulator/*.c \
		--checks=-performance-no-int-to-ptr -- \
		--target=thumbv6m-none-eabi -std=gnu99 -DNDEBUG -Ifirmware/emulator \
		-isystem "$(call from_python,firmware.firmware().parent)" \
		-isystem "$(call from_python,firmware.pinned_micropython_tree())" \
		-isystem "$$(dirname "$$(arm-none-eabi-gcc -print-file-name=libc.a)")/../include"
