# make mpi      build build/proxfit-mpi, against Open MPI; proxfit itself never links it

MPICC ?= mpicc
MPI_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(sort $(wildcard src/mpi/*.c)))

.PHONY: mpi

mpi: $(BUILD)/proxfit-mpi

$(BUILD)/proxfit-mpi: $(MPI_OBJECTS) $(BUILD)/libproxfit.a
	$(LINK) -o $@ $^ $(LIBS) $$($(MPICC) --showme:link)

$(MPI_OBJECTS): OWN_CPPFLAGS += $$($(MPICC) --showme:compile)
$(MPI_OBJECTS): | $(BUILD)/mpi-found

$(BUILD)/mpi-found:
	@mkdir -p $(@D)
	@$(MPICC) --showme:version >/dev/null || { \
	    echo "Missing packages:" $$(scripts/packages missing mpi); exit 1; } >&2
	@touch $@
