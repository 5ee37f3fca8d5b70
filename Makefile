# make          build/kcd and build/kcctl; installs nothing
# make demo     print, punch and read on the simulated bench
# make test     all tests, under sanitizers
# make lint     formatters, linters and type checkers
# The fragments systemd/*.mk, tests/*.mk and docs/*.mk add further targets.

VERSION := 1.0.0
BUILD ?= build
GEN := $(BUILD)/gen
PKG_CONFIG ?= pkg-config
PYTHON ?= /usr/bin/python3
JOBS ?= $(shell nproc)

BUILD_PACKAGES := gcc libc6-dev pkg-config pasmo fuse3 libfuse3-dev libgpiod-dev libev-dev \
	libz80ex-dev libinih-dev libsystemd-dev libunistring-dev libmd-dev
APT_INSTALL := sh systemd/apt-install

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wshadow -Wformat=2 -Wstrict-prototypes -Wmissing-prototypes -Wvla \
	-Wundef -Wno-format-truncation -Wno-unknown-warning-option $(if $(CI),-Werror)
LIBRARIES := fuse3 libgpiod inih libsystemd
pkg = $(shell $(PKG_CONFIG) $(1) 2>/dev/null)
GPIOD_API := $(firstword $(subst ., ,$(call pkg,--modversion libgpiod)))
KCD_CPPFLAGS := -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DKCD_VERSION='"$(VERSION)"' \
	-iquote . -iquote $(GEN) $(patsubst -I%,-isystem %,$(call pkg,--cflags $(LIBRARIES)))
KCD_LIBS := -Wl,--as-needed $(call pkg,--libs $(LIBRARIES)) -lev -lz80ex -lunistring -lmd -lm
COMPILE = $(CC) $(KCD_CPPFLAGS) $(CPPFLAGS) $(WARNINGS) -pthread $(CFLAGS) $(SANITIZE)
LINK = $(CC) -pthread $(CFLAGS) $(SANITIZE) $(LDFLAGS)

# Everything but the main functions goes into one archive, for the programs and the tests.
OTHER_GPIOD := $(filter-out %gpiod$(GPIOD_API).c,gpio/chip/gpiod1.c gpio/chip/gpiod2.c)
SOURCES := $(filter-out %/main.c $(OTHER_GPIOD),$(sort $(shell find daemon emu fuse gpio -name '*.c' 2>/dev/null)))
ARCHIVE := $(BUILD)/libkcd.a
GENERATED := $(patsubst %.asm,$(GEN)/%.inc,$(notdir $(wildcard emu/os/os.asm emu/z80/*.asm)))
PROGRAMS := $(BUILD)/kcd $(BUILD)/kcctl

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: all clean

include $(sort $(wildcard systemd/*.mk tests/*.mk docs/*.mk))

all: $(PROGRAMS)

$(BUILD)/kcd: $(BUILD)/obj/daemon/main.o $(ARCHIVE)
	$(LINK) -o $@ $^ $(KCD_LIBS)

$(BUILD)/kcctl: $(BUILD)/obj/daemon/kcctl/main.o $(ARCHIVE)
	$(LINK) -o $@ $^ $(KCD_LIBS)

$(ARCHIVE): $(SOURCES:%.c=$(BUILD)/obj/%.o)
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/obj/%.o: %.c | $(GENERATED)
	@mkdir -p $(@D)
	@echo "CC $@"
	@$(COMPILE) -MMD -MP -c -o $@ $<

# NAME.asm becomes NAME.inc, its bytes as a C initialiser.
vpath %.asm emu/os emu/z80
$(GEN)/%.bin: %.asm $(wildcard emu/os/*.asm emu/z80/*.asm)
	@mkdir -p $(@D)
	pasmo -I emu/os --bin $< $@ $(GEN)/$*.sym

$(GEN)/%.inc: $(GEN)/%.bin
	@od -An -v -tu1 $< | sed 's/[0-9][0-9]*/&,/g' >$@

clean:
	rm -rf build

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
