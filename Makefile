# make          build build/proxfit; installs nothing
# make demo     install missing packages, build, then fit and verify a real data set
# make check    install missing packages and run the tests, also under ASan and UBSan
# make lint     formatters and static checks
# The files in scripts/make/ add further targets.

VERSION := 1.0.0
BUILD ?= build
CFLAGS ?= -O2 -g
PYTHON ?= /usr/bin/python3

WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
OWN_CPPFLAGS := -Isrc -D_GNU_SOURCE -DPROXFIT_VERSION='"$(VERSION)"'
OWN_CFLAGS = -std=c11 -fopenmp -fno-math-errno -fno-trapping-math $(WARNINGS) $(VARIANT_FLAGS)
LIBS := -lcholmod -lopenblas -ljansson -lz -lbz2 -llzma -lzstd -lm
COMPILE = $(CC) $(OWN_CPPFLAGS) $(CPPFLAGS) $(OWN_CFLAGS) $(CFLAGS)
LINK = $(CC) $(OWN_CFLAGS) $(CFLAGS) -Wl,--as-needed $(LDFLAGS)

SOURCES := $(filter-out src/cli/main.c src/mpi/%,$(sort $(shell find src -name '*.c')))
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o)

.PHONY: all demo clean
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BUILD)/proxfit

# Linking the objects, not their archive, makes a name defined twice an error.
$(BUILD)/proxfit: $(BUILD)/src/cli/main.o $(OBJECTS)
	$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/libproxfit.a: $(OBJECTS)
	rm -f $@
	$(AR) rcsT $@ $^

$(BUILD)/%.o: %.c | $(BUILD)/headers-found
	@mkdir -p $(@D)
	$(COMPILE) -MMD -MP -c -o $@ $<

# Only these files use newer instructions, and linalg/kernels/kernels.c picks among them at run time.
$(BUILD)/src/linalg/kernels/%.o: OWN_CFLAGS += -ffp-contract=fast
ifneq ($(filter x86_64%,$(shell $(CC) -dumpmachine)),)
kernel_targets = $(BUILD)/src/linalg/kernels/$1.o $(BUILD)/lint/src/linalg/kernels/$1.c.ok
AVX512 := -mavx512f -mavx512dq -mavx512bw -mfma
$(call kernel_targets,avx2): OWN_CFLAGS += -mavx2 -mfma
$(call kernel_targets,avx512): OWN_CFLAGS += $(AVX512)
$(call kernel_targets,avx512_bytes): OWN_CFLAGS += $(AVX512) -mavx512vnni -mavx512vbmi
endif

HEADERS_NEEDED := suitesparse/cholmod.h cblas.h jansson.h zlib.h bzlib.h lzma.h zstd.h
$(BUILD)/headers-found:
	@mkdir -p $(@D)
	@$(CC) $(CPPFLAGS) $(HEADERS_NEEDED:%=-include %) -E -x c /dev/null >/dev/null || { \
	    echo "Missing packages:" $$(scripts/packages missing build); \
	    echo "Install them, or run 'make demo', which does."; exit 1; } >&2
	@touch $@

demo:
	scripts/packages install build
	$(MAKE) all
	$(BUILD)/proxfit fit --loss logistic --standardize -r 0.05 \
	    --certificate $(BUILD)/demo.json -o $(BUILD)/demo.mtx data/wdbc.csv
	$(BUILD)/proxfit coef $(BUILD)/demo.mtx
	$(BUILD)/proxfit verify --certificate $(BUILD)/demo.json $(BUILD)/demo.mtx data/wdbc.csv
	$(BUILD)/proxfit predict --score $(BUILD)/demo.mtx data/wdbc.csv

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard scripts/make/*.mk))
-include $(shell find $(BUILD)/src $(BUILD)/tests -name '*.d' 2>/dev/null)
