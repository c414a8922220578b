# usage: Rscript bigstatsr.R ROWS COLUMNS RATIO
# A lasso path of 100 lambdas, on the bytes in `x.bk` and the doubles in `y`. Prints its seconds and
# its length. big_spLinReg fits a path for each set of rows that it holds out. So the first set is a
# hundredth of the rows, and only its path counts, without the pass that measures the columns.
suppressMessages(library(bigstatsr))
sizes <- as.numeric(commandArgs(TRUE))
rows <- sizes[1]
X <- FBM.code256(rows, sizes[2], code = c(0:2, rep(NA, 253)), backingfile = "x", create_bk = FALSE)
sets <- ifelse(seq_len(rows) <= rows / 100, 1, 2)
fits <- big_spLinReg(X, readBin("y", "double", rows), ind.sets = sets, K = 2, nlambda = 100,
                     lambda.min.ratio = sizes[3], nlam.min = 100, n.abort = 100, warn = FALSE)
cat(fits[[1]][[1]]$time, length(fits[[1]][[1]]$lambda), "\n")
