C_FILES := $(sort $(shell find src tests scripts -name '*.[ch]'))
SHELL_FILES := $(shell grep -rlIE '^\#!.*[/ ](ba)?sh$$' .ci scripts tests)
LINT_TOOLS := $(BUILD)/lint-tools
LINT_FLAGS = $(OWN_CPPFLAGS) -Itests $(OWN_CFLAGS) $(MPI_CPPFLAGS)

# A tenth of the default search for each function, which would take a quarter of an hour in all.
ANALYZER_BUDGET := -Xclang -analyzer-config -Xclang max-nodes=22500

.PHONY: lint lint-c lint-scripts format

lint:
	scripts/packages install build test mpi lint
	$(MAKE) lint-scripts lint-c

lint-c: $(patsubst %,$(BUILD)/lint/%.ok,$(filter %.c,$(C_FILES)))
	clang-format --dry-run --Werror $(C_FILES)

$(BUILD)/lint/%.ok: % $(filter %.h,$(C_FILES)) .clang-tidy
	@mkdir -p $(@D)
	gcc $(LINT_FLAGS) -O2 -Werror -Wno-psabi -S -o /dev/null $<
	clang $(LINT_FLAGS) -O2 -Werror -Wno-psabi -S -o /dev/null $<
	clang-tidy --quiet $< -- $(LINT_FLAGS) -Wno-psabi $(ANALYZER_BUDGET)
	@touch $@

lint-scripts: $(LINT_TOOLS)/ready
	shellcheck $(SHELL_FILES)
	$(LINT_TOOLS)/bin/ruff check scripts tests
	$(LINT_TOOLS)/bin/ruff format --check scripts tests
	$(LINT_TOOLS)/bin/mypy --cache-dir $(BUILD)/mypy scripts
	cd man && mandoc -T lint *.[157]

format: $(LINT_TOOLS)/ready
	clang-format -i $(C_FILES)
	$(LINT_TOOLS)/bin/ruff format scripts tests

$(LINT_TOOLS)/ready:
	$(PYTHON) -m venv $(LINT_TOOLS)
	$(LINT_TOOLS)/bin/pip install -q ruff==0.8.6 mypy==1.14.1
	touch $@
