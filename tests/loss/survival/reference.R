# Writes data.csv and reference.json, in the current folder, with survival and glmnet 5.
suppressMessages({library(survival); library(glmnet)})
set.seed(1)
n <- 90
X <- matrix(round(rnorm(n * 4), 2), n, dimnames = list(NULL, c("a", "b", "c", "d")))
stop <- ceiling(8 * rexp(n, exp(X %*% c(0.8, -0.5, 0, 0))))
d <- data.frame(start = floor(stop * runif(n) * rbinom(n, 1, 0.5)), stop, status = rbinom(n, 1, 0.75),
                site = sample(c("north", "south"), n, TRUE), weight = sample(c(0.5, 1, 3), n, TRUE),
                shift = round(rnorm(n, sd = 0.3), 2), X)
write.csv(d, "data.csv", row.names = FALSE, quote = FALSE)

array <- function(values) paste0("[", paste(sprintf("%.10g", values), collapse = ", "), "]")
answer <- function(name, formula, ties, weights = rep(1, n)) {
  environment(formula) <- environment()
  fit <- coxph(formula, d, weights = weights, ties = ties, robust = FALSE)
  curves <- sapply(1:4, function(i) summary(survfit(fit, d[i, ]), times = c(0.5, 3, 7.5), extend = TRUE)$surv)
  sprintf('"%s-%s": {"w": %s, "loss": %.12g, "concordance": %.10g, "survival": %s}', name, ties,
          array(coef(fit)), -fit$loglik[2] / sum(weights), concordance(fit)$concordance, array(curves))
}
penalised <- function(ties) {
  y <- stratifySurv(Surv(d$start, d$stop, d$status), d$site)
  fit <- glmnet(X, y, "cox", weights = d$weight, offset = d$shift, alpha = 0.5, lambda = c(0.3, 0.1),
                cox.ties = ties, control = list(thresh = 1e-14))
  sprintf('"glmnet-%s": %s', ties, array(fit$beta[, 2]))
}
entries <- sapply(c("efron", "breslow"), function(ties) c(
  answer("plain", Surv(stop, status) ~ a + b + c + d, ties),
  answer("whole", Surv(start, stop, status) ~ a + b + c + d + strata(site) + offset(shift), ties, d$weight),
  penalised(ties)))
cat("{\n", paste(entries, collapse = ",\n"), "\n}\n", sep = "", file = "reference.json")
