# The example for a Raspberry Pi Pico with no SDK, libc or libgcc: `make`, then copy
# build/example/identify.uf2 to the board's boot drive.

ROOT := ../..
BUILD ?= $(ROOT)/build/example
CROSS ?= arm-none-eabi-

SOURCES := identify.c $(wildcard ../rp2040/*.[cS] ../runtime/*.[cS]) \
	$(wildcard $(ROOT)/core_c/src/*.c $(ROOT)/core_c/src/*/*.c)
HEADERS := $(shell find $(ROOT)/core_c ../rp2040 ../runtime -name '*.h')
FLAGS := -mthumb -mcpu=cortex-m0plus -std=c99 -Os -Wall -Wextra -ffp-contract=off \
	-ffreestanding -fno-jump-tables -ffunction-sections -fdata-sections \
	-I$(ROOT)/core_c/include -I../rp2040 -nostdlib -T../rp2040/memory.ld -Wl,--gc-sections

$(BUILD)/identify.uf2: $(BUILD)/identify.elf ../rp2040/uf2.py
	$(CROSS)objcopy -O binary $< $(BUILD)/identify.bin
	python3 ../rp2040/uf2.py $(BUILD)/identify.bin $@

$(BUILD)/identify.elf: $(SOURCES) $(HEADERS) ../rp2040/memory.ld
	@mkdir -p $(BUILD)
	@$(CROSS)gcc $(FLAGS) $(SOURCES) -o $@
	$(CROSS)size $@
