# The core on bare chips: cross compilers, QEMU, the size report and the example.

CROSS_PACKAGES := gcc-riscv64-unknown-elf clang-22 binutils-xtensa-lx106
TEST_PACKAGES += $(CROSS_PACKAGES) qemu-user libnlopt-dev \
	gcc-aarch64-linux-gnu libc6-dev-arm64-cross
MYPY_PATHS += firmware/rp2040/uf2.py
TIDY_TARGETS += lint-firmware lint-qemu-port

.PHONY: cross-compilers footprint uf2 lint-firmware lint-qemu-port

dist: cross-compilers
cross-compilers:
	@sh make/install-packages.sh $(CROSS_PACKAGES)

footprint: $(READY) ## report code, stack and RAM for each method and architecture
	@sh make/install-packages.sh $(TEST_PACKAGES)
	@$(PYTHON) benchmarks/footprint.py

uf2: $(READY) ## build the bare-metal example for a Pico: build/example/identify.uf2
	@$(MAKE) --no-print-directory -C firmware/example

# As the Cortex-M0+ sees it; the portable half of the runtime is checked as RISC-V code too.
BARE_TIDY = clang-tidy --quiet $(2) -- --target=$(1)-none-eabi -std=c99 -ffreestanding \
	-Icore_c/include -Ifirmware/harness -Ifirmware/rp2040 -Ibuild/lint
BARE_FILES = $(filter-out %/linked.c, $(wildcard firmware/runtime/*.c \
	firmware/rp2040/*.c firmware/harness/*.c firmware/example/*.c tests/cross/*.c))

lint-c: TIDY_FLAGS += -Ifirmware/harness

lint-firmware:
	@echo clang-tidy firmware
	@# The Pico SDK is not installed, so these are the two calls that sdk_board.c makes to it.
	@mkdir -p build/lint/pico
	@echo '_Bool stdio_init_all(void); int putchar_raw(int c);' > build/lint/pico/stdio.h
	@$(call BARE_TIDY,armv6m,$(BARE_FILES))
	@$(call BARE_TIDY,riscv32,firmware/runtime/float.c)

lint-qemu-port:
	@echo clang-tidy firmware/qemu
	@$(MAKE) -s -C firmware/qemu MPY_DIR="$(MICROPYTHON_TREE)" BUILD="$(CURDIR)/build/lint/qemu" \
		PYTHON="$(abspath $(PYTHON))" headers >/dev/null 2>&1
	@clang-tidy --quiet firmware/qemu/*.c -- --target=riscv32-none-elf -std=gnu99 -ffreestanding \
		-DNDEBUG -idirafter /usr/include/newlib -D__IEEE_LITTLE_ENDIAN -Ifirmware/qemu \
		-Ifirmware/harness -isystem "$(MICROPYTHON_TREE)" -isystem build/lint/qemu
