# make fuzz           run every libFuzzer target under ASan and UBSan, FUZZ_SECONDS each
# make fuzz-table     run one; its corpus grows in build/fuzz/corpus, and findings land in build/fuzz

FUZZERS := libsvm matrix_market table values number model certificate store npy bed
FUZZ_SECONDS ?= 600
FUZZ := $(BUILD)/fuzz
FUZZ_FLAGS = -std=c11 -fopenmp -O1 -g $(WARNINGS) $(SANITIZERS)

# Only the readers are instrumented. The rest comes from the plain build.
FUZZ_SOURCES := $(filter src/base/% src/io/%,$(SOURCES)) tests/support/memory_file.c tests/fuzz/fuzz.c

.PHONY: fuzz

fuzz:
	scripts/packages install build test fuzz
	$(MAKE) $(FUZZERS:%=fuzz-%)

fuzz-%: $(FUZZ)/bin/% $(BUILD)/proxfit
	tests/fuzz/seed $(BUILD)/proxfit $(FUZZ)/corpus
	OMP_NUM_THREADS=1 $< -max_total_time=$(FUZZ_SECONDS) -max_len=2048 -timeout=60 \
	    -malloc_limit_mb=1000000 -artifact_prefix=$(FUZZ)/$*- $(FUZZ)/corpus/$*

$(FUZZ)/bin/%: $(FUZZ)/tests/fuzz/%.fuzz.o $(FUZZ_SOURCES:%.c=$(FUZZ)/%.fuzz.o) $(BUILD)/libproxfit.a
	@mkdir -p $(@D)
	clang $(FUZZ_FLAGS) -fsanitize=fuzzer -Wl,--as-needed -o $@ $^ $(LIBS)

$(FUZZ)/%.fuzz.o: %.c
	@mkdir -p $(@D)
	clang $(OWN_CPPFLAGS) -Itests $(FUZZ_FLAGS) -fsanitize=fuzzer-no-link -MMD -MP -c -o $@ $<

-include $(shell find $(FUZZ) -name '*.fuzz.d' 2>/dev/null)
