# Each test_*.c under tests/ is one Check program. The Python tests run the real binary.

UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(sort $(shell find tests -name 'test_*.c')))
SUPPORT := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

.PHONY: check check-unit check-cli check-sanitized

check:
	scripts/packages install build test mpi
	$(MAKE) all mpi $(UNIT_TESTS)
	$(MAKE) check-unit
	$(MAKE) check-cli
	$(MAKE) check-sanitized

# A test runs on each processor. Its threads sleep while they wait, so as not to hold up the others.
TEST_JOBS ?= $(shell nproc)
SHARING := OMP_WAIT_POLICY=passive

check-unit: $(UNIT_TESTS)
	@printf '%s\n' $^ | $(SHARING) xargs -n 1 -P $(TEST_JOBS) env

check-cli: all
	$(SHARING) PROXFIT=$(abspath $(BUILD)/proxfit) $(PYTHON) -m pytest -n $(TEST_JOBS) $(PYTEST_FLAGS)

SANITIZED_MAKE = $(MAKE) BUILD=$(BUILD)/sanitized VARIANT_FLAGS='$(SANITIZERS)' CFLAGS='-O1 -g'
check-sanitized:
	+$(SANITIZED_MAKE) check-unit
	+$(SANITIZED_MAKE) check-cli PYTEST_FLAGS='-m "not unsanitized"'

$(BUILD)/tests/%.o: OWN_CPPFLAGS += -Itests

$(UNIT_TESTS): %: %.o $(BUILD)/libsupport.a $(BUILD)/libproxfit.a
	$(LINK) -o $@ $^ $(LIBS) $$(pkg-config --libs check)

$(BUILD)/libsupport.a: $(SUPPORT)
	$(ARCHIVE_OBJECTS)
