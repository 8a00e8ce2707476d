# Every figure of the regression table, the blocks, the ranking and the diagnostics paragraph. make.R runs this.
write_up_of <- function(family, response, blocks, errors = "classical", weights = NULL,
                        file = "tests/reference/events.csv") {
  all <- read.csv(file)
  formula_to <- function(last) paste(response, "~", paste(c(1, blocks[seq_len(last)]), collapse = " + "))
  assign("rows", all[complete.cases(all[all.vars(as.formula(formula_to(length(blocks))))]), ], globalenv())
  is_linear <- family == "gaussian"
  fit_to <- function(last) {
    f <- as.formula(formula_to(last), globalenv())
    if (is_linear) return(eval(bquote(lm(.(f), rows, weights = .(if (!is.null(weights)) as.name(weights)))), globalenv()))
    if (family == "negative_binomial") return(negative_binomial(f, data = quote(rows)))
    fit <- eval(bquote(glm(.(f), .(family), rows, epsilon = 1e-14)), globalenv())
    eval(bquote(update(.(fit), start = .(coef(fit)))), globalenv())
  }
  fits <- lapply(0:length(blocks), fit_to)
  covariance <- function(fit)
    switch(errors, classical = vcov(fit), hc3 = vcovHC(fit, "HC3"), cr1 = vcovCL(fit, rows$site, type = "HC1"))
  df_of <- function(fit) if (errors == "cr1") 11 else if (is_linear) fit$df.residual else Inf

  # The statistic, its degrees of freedom (the second is -1 for a chi-squared test), and p.
  test <- function(smaller, larger) {
    added <- setdiff(names(coef(larger)), names(coef(smaller)))
    k <- length(added)
    df <- df_of(larger)
    if (errors == "classical" && is_linear) {
      table <- anova(smaller, larger)
      return(c(table$F[2], k, df, table[["Pr(>F)"]][2]))
    }
    chisq <- if (errors == "classical") lrtest(smaller, larger)$Chisq[2]
             else linearHypothesis(larger, diag(length(coef(larger)))[names(coef(larger)) %in% added, , drop = FALSE],
                                   vcov. = covariance(larger), test = "Chisq")$Chisq[2]
    if (is.finite(df)) c(chisq / k, k, df, pf(chisq / k, k, df, lower.tail = FALSE))
    else c(chisq, k, -1, pchisq(chisq, k, lower.tail = FALSE))
  }
  each_block <- lapply(seq_along(blocks), function(k) {
    fit <- fits[[k + 1]]
    tests <- coeftest(fit, covariance(fit), df_of(fit))
    deviations <- function(x) sqrt(diag(cov.wt(cbind(x), if (is.null(weights)) rep(1, nobs(fit)) else rows[[weights]],
                                               method = "ML")$cov) * nobs(fit) / (nobs(fit) - 1))
    beta <- coef(fit) * deviations(model.matrix(fit)) / if (is_linear) deviations(fit$model[[1]]) else 1
    list(names = I(names(coef(fit))), table = unname(cbind(tests[, ], confint(tests), beta)), n = nobs(fit),
         r_squared = if (is_linear) summary(fit)$r.squared else 1 - fit$deviance / fit$null.deviance,
         adjusted = if (is_linear) summary(fit)$adj.r.squared else NA, sigma = sigma(fit), aic = AIC(fit),
         theta = if (is.null(fit$theta)) NA else fit$theta, overall = test(fits[[1]], fit), change = test(fits[[k]], fit))
  })

  fit <- fits[[length(fits)]]
  n <- nobs(fit)
  p <- fit$rank
  terms <- Anova(fit)
  shares <- if (is_linear) head(terms[["Sum Sq"]], -1) / deviance(fits[[1]]) else terms[["LR Chisq"]] / fit$null.deviance
  screened <- function(values, cutoff) c(cutoff, sum(abs(values) > cutoff), values[which.max(abs(values))])
  x <- model.matrix(fit)
  vifs <- suppressMessages(cbind(vif(fit)))
  square <- predict(fit)^2
  curved <- if (is_linear) lm(fit$model[[1]] ~ 0 + x + square, weights = weights(fit))
  mu <- fitted(fit)
  figures <- list(
    residuals = screened(if (is_linear) weighted.residuals(fit) / sigma(fit) else rstandard(fit), 3.29),
    leverage = screened(hatvalues(fit), 2 * p / n), cooks_d = screened(cooks.distance(fit), 4 / (n - p)),
    vif = max(if (ncol(vifs) > 1) vifs[, 3]^2 else vifs))
  if (is_linear && is.null(weights))
    figures$mahalanobis <- screened(mahalanobis(x[, -1], colMeans(x[, -1]), cov(x[, -1])), qchisq(0.999, p - 1))
  if (is_linear) {
    root <- if (is.null(weights)) 1 else sqrt(weights(fit))
    e <- weighted.residuals(fit)
    r <- rstandard(fit)
    z <- (r - mean(r)) / sqrt(mean((r - mean(r))^2))
    variance <- if (is.null(weights)) bptest(fit)$statistic else n * summary(lm(e^2 ~ x))$r.squared
    figures <- c(figures, list(
      durbin_watson = unname(unlist(dwtest(I(root * fit$model[[1]]) ~ 0 + I(root * x), alternative = "two.sided",
                                           exact = FALSE)[c("statistic", "p.value")])),
      breusch_pagan = unname(c(variance, p - 1, pchisq(variance, p - 1, lower.tail = FALSE))),
      shapiro = unname(unlist(shapiro.test(r)[c("statistic", "p.value")])), moments = c(mean(z^3), mean(z^4) - 3),
      tukey = c(coef(summary(curved))["square", 3], 1 - deviance(curved) / deviance(fit))))
  } else {
    # The score test of the squared linear predictor: its t in the last weighted least-squares step.
    step <- lm(residuals(fit, "working") ~ 0 + x + square, weights = weights(fit, "working"))
    scale <- if (family == "binomial" && all(fit$y %in% 0:1)) 1 else max(sigma(step), 1)
    figures$tukey <- c(coef(summary(step))["square", 3] * sigma(step) / scale, NA)
  }
  if (family == "poisson")
    figures$dispersion <- c(sum(residuals(fit, "pearson")^2) / (n - p),
                            sum((fit$y - mu)^2 - fit$y + hatvalues(fit) * mu) / sqrt(2 * sum(mu^2)))  # Dean's P'B
  if (family == "negative_binomial") {
    # Newey's conditional moment test, with the scores taken by central differences.
    density <- function(b) dnbinom(fit$y, b[p + 1], mu = exp(c(x %*% b[1:p])), log = TRUE)
    scores <- sapply(1:(p + 1), function(k) {
      step <- replace(numeric(p + 1), k, 1e-6)
      (density(c(coef(fit), fit$theta) + step) - density(c(coef(fit), fit$theta) - step)) / 2e-6
    })
    expected <- dnbinom(0, fit$theta, mu = mu)
    excess <- (fit$y == 0) - expected
    figures$zeros <- c(mean(fit$y == 0), mean(expected), pnorm(-sum(excess) / sqrt(deviance(lm(excess ~ 0 + scores)))))
  }
  list(file = file, family = family, response = response, blocks = I(blocks), errors = errors, weights = weights, fits = each_block,
       shares = as.list(setNames(shares, head(rownames(terms), length(shares)))), figures = figures)
}
responses <- c(gaussian = "misses", binomial = "I(outcome == 'well')", poisson = "count", negative_binomial = "count")
grid <- expand.grid(family = names(responses), errors = c("classical", "hc3", "cr1"), stringsAsFactors = FALSE)
write_ups <- Map(function(family, errors) write_up_of(family, responses[[family]], c("time", "g", "x + hits"), errors),
                 grid$family, grid$errors)
save_json(c(setNames(write_ups, do.call(paste, grid)), list(
  quine = write_up_of("negative_binomial", "Days", c("Eth + Sex", "Age"), file = "tests/reference/published/quine.csv"),
  weighted = write_up_of("gaussian", "misses", c("g", "x + time"), weights = "w"),
  interaction = write_up_of("gaussian", "count", c("g", "time", "x", "g:x")),
  "logistic interaction" = write_up_of("binomial", "I(outcome == 'well')", c("g + x", "g:x")))), "write_up")
