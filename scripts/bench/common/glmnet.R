# usage: Rscript glmnet.R FAMILY THRESH COLUMNS INTERCEPT TYPE_GAUSSIAN
# Reads raw arrays from the current folder. Writes beta.mtx, with a column for each lambda and
# class, and `out`: the seconds spent, then the intercepts. Given `folds`, it cross-validates on all
# cores instead, and `out` has the seconds and then the mean error at each lambda.
suppressMessages(library(glmnet))
arguments <- commandArgs(TRUE)
read <- function(name, kind = "double") readBin(name, kind, file.size(name))

y <- read("y")
lambdas <- read("lambdas")
X <- if (file.exists("i")) {
  sparseMatrix(read("i", "integer"), p = read("p", "integer"), x = read("x"), index1 = FALSE,
               dims = c(length(y), as.integer(arguments[3])))
} else {
  matrix(read("x"), length(y))
}

glmnet.control(fdev = 0, devmax = 1)
solver <- glmnet
if (file.exists("folds")) {
  doMC::registerDoMC(length(parallel::mcaffinity()))
  solver <- function(...) cv.glmnet(..., foldid = read("folds"), parallel = TRUE)
}
fit <- function(X, thresh) {
  solver(X, y, family = arguments[1], lambda = lambdas, standardize = FALSE, thresh = thresh,
         maxit = 1e8, intercept = as.logical(arguments[4]), type.gaussian = arguments[5])
}

invisible(fit(X[, 1:9], 1)) # loads the code before the clock starts
invisible(gc())
start <- Sys.time()
model <- fit(X, as.numeric(arguments[2]))
seconds <- as.numeric(Sys.time() - start, "secs")

if (file.exists("folds")) {
  writeBin(c(seconds, model$cvm), "out")
  quit()
}
classes <- if (is.list(model$beta)) model$beta else list(model$beta)
by_lambda <- order(rep(seq_along(lambdas), length(classes)))
invisible(writeMM(do.call(cbind, classes)[, by_lambda, drop = FALSE], "beta.mtx"))
writeBin(c(seconds, as.numeric(model$a0)), "out")
