# Build the native module against your MicroPython checkout (1.25 or later), for one architecture:
#
#     make MPY_DIR=~/micropython ARCH=armv6m
#     mpremote mip install build/armv6m-mpy6.3/package.json
#
# ARCH is x64, armv6m, armv7emsp or rv32imc, and `make every` builds all four. xtensawin needs
# Espressif's compiler. The result's folder is named by the architecture and by the .mpy ABI, which
# must both be the interpreter's.
# MicroPython's linker needs `pip install pyelftools ar`.
ARCH ?= x64
METHOD ?= bands
OUT ?= build

ifeq ($(wildcard $(MPY_DIR)/py/dynruntime.mk),)
$(error set MPY_DIR to a MicroPython checkout: there is no "$(MPY_DIR)/py/dynruntime.mk")
endif

override MPY_DIR := $(abspath $(wildcard $(MPY_DIR)))

mpy_define = $(shell awk '$$2 == "$(1)" { print $$3 }' $(MPY_DIR)/py/persistentcode.h)
ABI := $(call mpy_define,MPY_VERSION).$(call mpy_define,MPY_SUB_VERSION)
PACKAGE := $(OUT)/$(ARCH)-mpy$(ABI)

MOD := node
SRC := node.c sealing.c
BUILD := $(OUT)/objects/$(ARCH)-mpy$(ABI)-$(METHOD)
LINK_RUNTIME := 1
CFLAGS += -I../include -I../src -DMETHOD=dmvad_$(METHOD)_fixed
include $(MPY_DIR)/py/dynruntime.mk

CORE_SOURCES := $(filter-out %/float32.c,$(shell find ../src -name '*.c'))
CORE_OBJECTS := $(CORE_SOURCES:../src/%.c=$(BUILD)/core/%.o) $(BUILD)/sealing.o $(BUILD)/memory.o
HEADERS := module.h $(shell find ../include ../src -name '*.h')
# The host's SIMD path picks its instructions through a writable global, which a module cannot have.
CORE_FLAGS := $(CFLAGS) -O2 $(if $(filter x64,$(ARCH)),-DDMVAD_NO_SIMD)

# MicroPython's linker keeps all that it is given, so `ld -r` first drops what the node does not
# reach. On Xtensa it needs one literal section in each object, as the assembler left it, so there
# it picks whole objects from an archive.
ifeq ($(filter xtensa%,$(ARCH)),)
CORE_FLAGS += -ffunction-sections -fdata-sections
LINKED := reached.o
else
CORE_FLAGS += -fno-reorder-functions -fno-reorder-blocks-and-partition
LINKED := node.o core.a
endif

.DEFAULT_GOAL := package
.PHONY: package every

package: $(BUILD)/linked.mpy
	$(Q)mkdir -p $(PACKAGE)/dmvad
	$(Q)cp dmvad/*.py $(PACKAGE)/dmvad
	$(Q)cp $< $(PACKAGE)/dmvad/node.mpy
	$(Q)sed 's|"urls": \[|& ["dmvad/node.mpy", "dmvad/node.mpy"],|' package.json > $(PACKAGE)/package.json
	$(ECHO) "$(PACKAGE)"

every:
	$(Q)for arch in x64 armv6m armv7emsp rv32imc; do $(MAKE) -s ARCH=$$arch || exit; done

$(SRC_O): $(HEADERS)

$(BUILD)/core/%.o: ../src/%.c $(HEADERS) Makefile
	$(Q)mkdir -p $(@D)
	$(Q)$(CROSS)gcc $(CORE_FLAGS) -o $@ -c $<

$(BUILD)/reached.o: $(BUILD)/node.o $(CORE_OBJECTS)
	$(Q)$(CROSS)gcc $(filter -m%,$(CFLAGS)) -r -nostdlib -Wl,--gc-sections,--entry=mpy_init -o $@ $^
	$(Q)$(CROSS)objcopy --strip-unneeded $@

# The linker tells members apart by name, and sources in different folders share names.
$(BUILD)/core.a: $(CORE_OBJECTS)
	$(Q)rm -rf $@ $(BUILD)/members && mkdir $(BUILD)/members
	$(Q)n=0; for object in $^; do n=$$((n + 1)); cp $$object $(BUILD)/members/$$n-$${object##*/}; done
	$(Q)$(CROSS)ar rcs $@ $(BUILD)/members/*.o

# The linker leaves a cache in the folder that it runs in.
$(BUILD)/linked.mpy: $(LINKED:%=$(BUILD)/%)
	$(Q)cd $(BUILD) && $(MPY_LD) --arch $(ARCH) --qstrs $(notdir $(CONFIG_H)) \
		$(addprefix -l,$(filter %.a,$(LINKED))) $(MPY_LD_FLAGS) -o $(@F) $(<F)
