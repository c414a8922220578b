# From raw data to a verified model, with its pictures:
#
#     make -j4 -f .../batch/Makefile DATA=train.csv PROBLEM='--loss logistic --standardize'
#
# proxfit replaces a file whole or not at all, so an interrupted make leaves no half-made target.
# A fit that misses its tolerance is still written, which is why failed targets are deleted.

DATA ?= train.csv
PROBLEM ?= --standardize
OUT ?= results
SHARDS ?= 4
PROXFIT ?= proxfit

PARTS := $(foreach part,$(shell seq $(SHARDS)),$(OUT)/shard-$(part)-of-$(SHARDS).mtx)

.PHONY: all
.DELETE_ON_ERROR:

all: $(OUT)/coefficients.tsv $(OUT)/cv.svg $(OUT)/path.svg

# One run makes all three, which "&:" tells make 4.3 and later.
$(OUT)/model.mtx $(OUT)/proof.json $(OUT)/cv.tsv &: $(DATA) | $(OUT)
	$(PROXFIT) cv $(PROBLEM) --certificate $(OUT)/proof.json --table $(OUT)/cv.tsv \
	    -o $(OUT)/model.mtx $(DATA)

$(OUT)/verified: $(OUT)/model.mtx $(OUT)/proof.json $(DATA)
	$(PROXFIT) verify --certificate $(OUT)/proof.json -o $@ $(OUT)/model.mtx $(DATA)

$(OUT)/coefficients.tsv: $(OUT)/model.mtx $(OUT)/verified
	$(PROXFIT) coef -o $@ $<

$(OUT)/shard-%-of-$(SHARDS).mtx: $(DATA) | $(OUT)
	$(PROXFIT) path $(PROBLEM) --shard $*/$(SHARDS) --threads 1 -o $@ $(DATA)

$(OUT)/path.mtx: $(PARTS)
	$(PROXFIT) merge -o $@ $^

$(OUT)/path.svg: $(OUT)/path.mtx
	$(PROXFIT) plot -o $@ $<

$(OUT)/cv.svg: $(OUT)/cv.tsv
	$(PROXFIT) plot -o $@ $<

$(OUT):
	mkdir -p $@
