# make soak           100,000 hostile problems, every claim put before `verify`
# make soak SEED=17   the whole story of one

SOAK_FIRST ?= 0
SOAK_COUNT ?= 100000

.PHONY: soak

soak: $(BUILD)/soak
	$< $(or $(SEED),$(SOAK_FIRST) $(SOAK_COUNT))

$(BUILD)/soak: $(BUILD)/tests/soak/main.o $(BUILD)/libsupport.a $(BUILD)/libproxfit.a
	$(LINK) -o $@ $^ $(LIBS)
