# Writes data.csv and reference.json, R's answers for ../test_deviances.py. Run it in this folder.
suppressMessages({library(glmnet); library(MASS); library(statmod)})
set.seed(1)
n <- 60
X <- round(matrix(rnorm(n * 4), n) %*% diag(c(1, 2, 0.5, 3)) + 1, 2)
score <- drop(X %*% c(0.5, -0.25, 0, 0.05))
data <- data.frame(trials = rep(c(1, 2, 4, 5, 10), length = n), years = round(runif(n, 0.2, 2), 2))
mean <- data$years * exp(score)
data$share <- rbinom(n, data$trials, plogis(score)) / data$trials
data$size <- signif(rgamma(n, 2, 2 / mean), 4)
data$amount <- signif(rgamma(n, 2 * rpois(n, mean), 2), 4)
data$count <- rnegbin(n, mean, 2.5)
write.csv(cbind(data, data.frame(X)), "data.csv", row.names = FALSE, quote = FALSE)

line <- function(name, values) {
    sprintf('"%s": [%s]', name, paste(signif(values, 9), collapse = ", "))
}
answers <- function(name, y, family, offset = log(data$years)) {
    plain <- glm(y ~ X, family, weights = data$trials, offset = offset, epsilon = 1e-15, maxit = 200)
    glmnet.control(epsnr = 1e-15, mxitnr = 200)
    net <- glmnet(X, y, family, data$trials, offset, alpha = 0.5, lambda = 0.04, thresh = 1e-20)
    c(line(paste(name, "glm"), c(coef(plain), deviance(plain))),
      line(paste(name, "glmnet"), as.vector(coef(net))))
}
lines <- with(data, c(
    answers("binomial", share, binomial(), rep(0, n)),
    answers("gamma", size, Gamma("log")),
    answers("tweedie", amount, tweedie(var.power = 1.3, link.power = 0)),
    answers("negative-binomial", count, negative.binomial(2.5))))
writeLines(c("{", paste(lines, collapse = ",\n"), "}"), "reference.json")
