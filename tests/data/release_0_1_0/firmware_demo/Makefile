# `make run` builds the demo and runs it on QEMU. It fails unless the firmware sees the whole story.
NSTAR ?= nstar
BUILD ?= build
CROSS ?= arm-none-eabi-
QEMU ?= qemu-system-arm
SECONDS_ALLOWED ?= 30

CFLAGS = -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -std=c99 -Os -g \
	-ffreestanding -ffunction-sections -fdata-sections \
	-Wall -Wextra -Wpedantic -Wconversion -Wdouble-promotion -Wshadow -Werror

.PHONY: run image generate

# -icount ties the board's clock to its instructions, so a busy host cannot trip the watchdog.
run: image
	timeout $(SECONDS_ALLOWED) $(QEMU) -M mps2-an386 -display none -monitor none -serial none \
		-nic none -icount shift=5,sleep=off -semihosting-config enable=on,target=native \
		-kernel "$(BUILD)/demo.elf" </dev/null

image: generate
	$(CROSS)gcc $(CFLAGS) -I"$(BUILD)/nstar" -nostdlib -T mps2_an386.ld -Wl,--gc-sections \
		main.c board.c "$(BUILD)"/nstar/*.c -lgcc -o "$(BUILD)/demo.elf"

generate:
	$(NSTAR) generate --supervisor --out "$(BUILD)/nstar"
