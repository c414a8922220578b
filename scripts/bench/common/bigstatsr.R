# usage: Rscript bigstatsr.R ROWS COLUMNS RATIO
# A lasso path of 100 lambdas, on the bytes in `x.bk` and the doubles in `y`. Prints its seconds and
# its length. big_spLinReg fits a path for each set of rows that it holds out. So the first set is a
# hundredth of the rows, and the second path, which runs beside the first, adds no time.
suppressMessages(library(bigstatsr))
sizes <- as.numeric(commandArgs(TRUE))
rows <- sizes[1]
X <- FBM.code256(rows, sizes[2], code = c(0:2, rep(NA, 253)), backingfile = "x", create_bk = FALSE)
y <- readBin("y", "double", rows)
sets <- ifelse(seq_len(rows) <= rows / 100, 1, 2)
options(bigstatsr.cluster.type = "FORK", bigstatsr.check.parallel.blas = FALSE)
seconds <- system.time(
    fits <- big_spLinReg(X, y, ind.sets = sets, K = 2, nlambda = 100, nlam.min = 100, n.abort = 100,
                         lambda.min.ratio = sizes[3], warn = FALSE, ncores = 2)
)[["elapsed"]]
paths <- fits[[1]]
cat(seconds - max(paths[[2]]$time - paths[[1]]$time, 0), length(paths[[1]]$lambda), "\n")
