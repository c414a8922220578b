# usage: Rscript stability.R FAMILY SIZE PAIRS
# Stability selection as a loop over glmnet, on all cores. Reads the raw arrays `x` and `y` from the
# current folder. Writes `out`: the seconds spent, then each feature's frequency.
suppressMessages(library(glmnet))
arguments <- commandArgs(TRUE)
read <- function(name) readBin(name, "double", file.size(name))
y <- read("y")
X <- matrix(read("x"), length(y))
size <- as.integer(arguments[2])

# `dfmax` ends the path once enough features have entered.
first_to_enter <- function(rows) {
  fit <- glmnet(X[rows, ], y[rows], family = arguments[1], standardize = FALSE, dfmax = size)
  head(unique(fit$beta@i + 1), size)
}

set.seed(0)
halves <- unlist(recursive = FALSE, lapply(seq_len(as.integer(arguments[3])), function(pair) {
  split(order(y, runif(length(y))), rep_len(1:2, length(y)))
}))
invisible(first_to_enter(halves[[1]])) # loads the code before the clock starts
start <- Sys.time()
chosen <- parallel::mclapply(halves, first_to_enter, mc.cores = length(parallel::mcaffinity()))
seconds <- as.numeric(Sys.time() - start, "secs")
writeBin(c(seconds, tabulate(unlist(chosen), ncol(X)) / length(halves)), "out")
