# make mpi      build build/proxfit-mpi; proxfit itself never links MPI
#               MPICC names the wrapper of Open MPI or MPICH, such as mpicc.mpich

MPICC ?= mpicc
MPI_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(sort $(wildcard src/mpi/*.c)))

# Both wrappers print their command for -show. Its compiler and optimisation flags are not taken.
comma := ,
MPI_COMMAND = $(shell $(MPICC) -show 2>/dev/null)
MPI_CPPFLAGS = $(filter -I% -D%,$(MPI_COMMAND))
MPI_LIBS = $(filter -L% -l% -Wl$(comma)% -pthread,$(MPI_COMMAND))

.PHONY: mpi FORCE

mpi: $(BUILD)/proxfit-mpi

$(BUILD)/proxfit-mpi: $(MPI_OBJECTS) $(BUILD)/libproxfit.a
	$(LINK) -o $@ $^ $(LIBS) $(MPI_LIBS)

$(MPI_OBJECTS): OWN_CPPFLAGS += $(MPI_CPPFLAGS)
$(MPI_OBJECTS): $(BUILD)/mpi-command

# It changes only with the library, whose headers the objects depend on.
$(BUILD)/mpi-command: FORCE
	@mkdir -p $(@D)
	@test -n '$(MPI_COMMAND)' || { \
	    echo "proxfit-mpi needs Open MPI or MPICH, and $(MPICC) does not work."; \
	    echo "MPICC names another wrapper. On Debian: scripts/packages install mpi"; exit 1; } >&2
	@echo '$(MPI_COMMAND)' | cmp -s - $@ || echo '$(MPI_COMMAND)' >$@
