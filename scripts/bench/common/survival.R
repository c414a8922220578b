# usage: Rscript survival.R
# A Cox lasso path by glmnet 5, under Efron's ties. Reads the raw arrays `x`, `time`, `status` and
# `lambdas` from the current folder. Writes `out`: the seconds, the number of fits, and the last one.
suppressMessages(library(glmnet))
read <- function(name) readBin(name, "double", file.size(name))
y <- cbind(time = read("time"), status = read("status"))
X <- matrix(read("x"), nrow(y))
solve <- function(X, y, lambdas) glmnet(X, y, "cox", lambda = lambdas, standardize = FALSE, cox.ties = "efron")
invisible(solve(X[1:50, 1:2], y[1:50, ], 1)) # loads the code before the clock starts
start <- Sys.time()
fit <- solve(X, y, read("lambdas"))
seconds <- as.numeric(Sys.time() - start, "secs")
writeBin(c(seconds, length(fit$lambda), as.numeric(fit$beta[, length(fit$lambda)])), "out")
