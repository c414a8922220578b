# make          build build/proxfit; installs nothing
# make demo     install missing packages, build, then fit and verify a real data set
# make check    install missing packages and run the tests, also under ASan and UBSan
# make lint     formatters and static checks
# The files in scripts/make/ add further targets.
#
# CC, CPPFLAGS, CFLAGS, LDFLAGS, LDLIBS and PKG_CONFIG_PATH are honoured; after changing one, run
# `make clean`. V=1 shows each command in full.

VERSION := 1.0.0
BUILD ?= build
CFLAGS ?= -O2 -g
PYTHON ?= /usr/bin/python3

WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
OWN_CPPFLAGS := -Isrc -D_GNU_SOURCE -DPROXFIT_VERSION='"$(VERSION)"'
OWN_CFLAGS = -std=c11 -fopenmp -fno-math-errno -fno-trapping-math $(WARNINGS) $(VARIANT_FLAGS)

# What scripts/libraries found. Recipes read it as they run.
FOUND := $(BUILD)/libraries
FOUND_CPPFLAGS = $(strip $(file <$(FOUND)/cppflags))
LIBS = $(strip $(file <$(FOUND)/libs)) $(LDLIBS) -lm

# Starts a recipe's line, and prints a short text in its place, unless V=1 or -s is given.
ifeq ($(filter 1,$(V))$(findstring s,$(firstword -$(MAKEFLAGS))),)
BRIEFLY = @echo '$(1)';
endif
COMPILE = $(call BRIEFLY,compile $<) \
    $(CC) $(OWN_CPPFLAGS) $(CPPFLAGS) $(FOUND_CPPFLAGS) $(OWN_CFLAGS) $(CFLAGS)
LINK = $(call BRIEFLY,link $@) $(CC) $(OWN_CFLAGS) $(CFLAGS) -Wl,--as-needed $(LDFLAGS)
ARCHIVE_OBJECTS = $(call BRIEFLY,archive $@) rm -f $@ && $(AR) rcsT $@ $^

SOURCES := $(filter-out src/cli/main.c src/mpi/%,$(sort $(shell find src -name '*.c')))
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o)

.PHONY: all libraries demo clean
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BUILD)/proxfit

# Linking the objects, not their archive, makes a name defined twice an error.
$(BUILD)/proxfit: $(BUILD)/src/cli/main.o $(OBJECTS)
	$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/libproxfit.a: $(OBJECTS)
	$(ARCHIVE_OBJECTS)

$(BUILD)/%.o: %.c | libraries
	@mkdir -p $(@D)
	$(COMPILE) -MMD -MP -c -o $@ $<

# Only these files use newer instructions, and linalg/kernels/kernels.c picks among them at run time.
$(BUILD)/src/linalg/kernels/%.o: OWN_CFLAGS += -ffp-contract=fast
ifneq ($(filter x86_64%,$(shell $(CC) -dumpmachine 2>/dev/null)),)
kernel_targets = $(BUILD)/src/linalg/kernels/$1.o $(BUILD)/lint/src/linalg/kernels/$1.c.ok
AVX512 := -mavx512f -mavx512dq -mavx512bw -mfma
$(call kernel_targets,avx2): OWN_CFLAGS += -mavx2 -mfma
$(call kernel_targets,avx512): OWN_CFLAGS += $(AVX512)
$(call kernel_targets,avx512_bytes): OWN_CFLAGS += $(AVX512) -mavx512vnni -mavx512vbmi
endif

libraries: $(FOUND)/libs

$(FOUND)/libs: scripts/libraries
	@LDLIBS='$(LDLIBS)' $< $(FOUND) $(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS)

demo:
	scripts/packages install build
	@$(MAKE) --no-print-directory all
	$(BUILD)/proxfit fit --loss logistic --standardize -r 0.05 \
	    --certificate $(BUILD)/demo.json -o $(BUILD)/demo.mtx data/wdbc.csv
	$(BUILD)/proxfit coef $(BUILD)/demo.mtx
	$(BUILD)/proxfit verify --certificate $(BUILD)/demo.json $(BUILD)/demo.mtx data/wdbc.csv
	$(BUILD)/proxfit predict --score $(BUILD)/demo.mtx data/wdbc.csv

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard scripts/make/*.mk))
-include $(shell find $(BUILD)/src $(BUILD)/tests -name '*.d' 2>/dev/null)
