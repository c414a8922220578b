# make fuzz           run every libFuzzer target under ASan and UBSan, FUZZ_SECONDS each
# make fuzz-table     run one; its corpus grows in build/fuzz/corpus, and findings land in build/fuzz

FUZZERS := libsvm matrix_market table values number model certificate
FUZZ_SECONDS ?= 600
FUZZ_MAKE = $(MAKE) BUILD=$(BUILD)/fuzz CC=clang CFLAGS='-O1 -g' \
    VARIANT_FLAGS='-fsanitize=fuzzer-no-link $(SANITIZERS) -Wno-psabi -Wno-pass-failed'

.PHONY: fuzz

fuzz:
	scripts/packages install build test fuzz
	$(MAKE) $(FUZZERS:%=fuzz-%)

fuzz-%: $(BUILD)/proxfit
	$(FUZZ_MAKE) $(BUILD)/fuzz/fuzzers/$*
	tests/fuzz/seed $< $(BUILD)/fuzz/corpus
	OMP_NUM_THREADS=1 $(BUILD)/fuzz/fuzzers/$* -max_total_time=$(FUZZ_SECONDS) -max_len=2048 \
	    -timeout=30 -malloc_limit_mb=1000000 -artifact_prefix=$(BUILD)/fuzz/$*- $(BUILD)/fuzz/corpus/$*

$(BUILD)/fuzzers/%: $(BUILD)/tests/fuzz/%.o $(BUILD)/tests/fuzz/fuzz.o \
    $(BUILD)/tests/support/memory_file.o $(BUILD)/libproxfit.a
	@mkdir -p $(@D)
	$(LINK) -fsanitize=fuzzer -o $@ $^ $(LIBS)
