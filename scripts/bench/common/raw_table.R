# usage: Rscript raw_table.R TRAIN TEST TARGET
# Prints the seconds from reading TRAIN to a model of cv.glmnet, whose folds run on all cores, and
# then that model's score on TEST: the AUC of two classes, or else R squared.
suppressMessages(library(glmnet))
doMC::registerDoMC(length(parallel::mcaffinity()))
arguments <- commandArgs(TRUE)
target <- arguments[3]
features <- function(table) table[names(table) != target]
test <- read.csv(arguments[2], row.names = 1)

set.seed(1)
start <- Sys.time()
train <- read.csv(arguments[1], row.names = 1)
X <- makeX(features(train), features(test), na.impute = TRUE)
classes <- !is.numeric(train[[target]])
family <- if (classes) "binomial" else "gaussian"
model <- cv.glmnet(X$x, train[[target]], family = family, parallel = TRUE)
seconds <- as.numeric(Sys.time() - start, "secs")

z <- predict(model, X$xtest, s = "lambda.min")
y <- test[[target]]
score <- if (classes) {
  assess.glmnet(z, newy = y, family = family)$auc
} else {
  1 - mean((y - z)^2) / mean((y - mean(y))^2)
}
cat(seconds, score, "\n")
