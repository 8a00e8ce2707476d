# The negative binomial, and the kinds of weights. make.R runs this.
write.csv(quine, "tests/reference/published/quine.csv", row.names = FALSE)

# The weights that glm.nb keeps are those before its last step, so it is run again from where it ended.
negative_binomial <- function(...) {
  call <- as.call(c(quote(glm.nb), list(...), epsilon = 1e-13, maxit = 500))
  fit <- suppressWarnings(eval(call, globalenv()))
  suppressWarnings(eval(as.call(c(as.list(call), list(start = coef(fit), init.theta = fit$theta))), globalenv()))
}

negative_binomial_of <- function(spec, subset = NULL) {
  assign("rows", read.csv(spec$file), globalenv())
  kept <- if (is.null(subset)) rep(TRUE, nrow(rows)) else eval(str2lang(subset), rows)
  on <- function(kept) negative_binomial(as.formula(spec$formula, globalenv()), data = quote(rows), subset = kept,
                                         weights = if (!is.null(spec$weights)) as.name(spec$weights))
  fit <- on(kept)
  errors <- list(hc3 = sqrt(diag(vcovHC(fit, "HC3"))))
  if (!is.null(spec$group)) {
    groups <- rows[names(fit$y), spec$group]
    without <- sapply(unique(groups), function(g) coef(on(kept & rows[[spec$group]] != g)))
    errors$cr1 <- sqrt(diag(vcovCL(fit, groups, type = "HC1")))
    errors$cr3 <- sqrt(rowSums((without - coef(fit))^2) * (ncol(without) - 1) / ncol(without))
  }
  one_step <- model.matrix(fit) %*% vcov(fit) * sqrt(fit$weights) * residuals(fit, "pearson") / (1 - hatvalues(fit))
  c(spec, list(family = "negative_binomial", subset = subset, errors = errors, dfbeta = unname(one_step),
               coefficients = cbind(coef(summary(fit)), confint.default(fit)),
               summary = list(theta = fit$theta, deviance = deviance(fit), null_deviance = fit$null.deviance, aic = AIC(fit)),
               zeros = mean(dnbinom(0, fit$theta, mu = fitted(fit))),
               cases = list(fitted = fitted(fit), leverage = hatvalues(fit), standardized = rstandard(fit),
                            studentized = rstudent(fit), cooks_d = cooks.distance(fit), z_residual = residuals(fit, "pearson"))))
}
by_site <- function(...) c(model("tests/reference/events.csv", ...), group = "site")
save_json(list(quine = negative_binomial_of(model("tests/reference/published/quine.csv", "Days ~ Eth + Sex + Age + Lrn")),
               epilepsy = negative_binomial_of(model("tests/reference/published/epilepsy.csv", "Ysum ~ Age10 + Base4 * Trt")),
               rates = negative_binomial_of(by_site("count ~ x + offset(log(time))")),
               weighted = negative_binomial_of(by_site("count ~ x + g", "w"), "time > 2")), "negative_binomial")

# Sampling weights against survey's design with weights alone, and frequencies against the rows written out.
weighted_of <- function(family, formula, kind, errors) {
  rows <- na.omit(read.csv("tests/reference/events.csv"))
  f <- as.formula(formula)
  spec <- list(file = "tests/reference/events.csv", formula = formula, family = family, weight_kind = kind, errors = errors)
  if (kind == "sampling") {
    theta <- if (family == "negative_binomial") negative_binomial(f, data = rows, weights = rows$time)$theta
    quasi <- switch(family, gaussian = gaussian(), binomial = quasibinomial(), poisson = quasipoisson(), negative.binomial(theta))
    fit <- survey::svyglm(f, survey::svydesign(~1, weights = ~time, data = rows), family = quasi, epsilon = 1e-15, maxit = 200)
    return(c(spec, list(weights = "time", coefficients = coef(summary(fit)))))
  }
  rows <- rows[rep(seq_len(nrow(rows)), rows$w), ]
  fit <- switch(family, gaussian = lm(f, rows), negative_binomial = negative_binomial(f, data = rows),
                glm(f, family, rows, start = coef(glm(f, family, rows, epsilon = 1e-14))))
  V <- switch(errors, classical = vcov(fit), hc3 = vcovHC(fit, "HC3"), cr1 = vcovCL(fit, rows$site, type = "HC1"))
  df <- if (errors == "cr1") 11 else if (family == "gaussian") fit$df.residual else Inf
  summary <- list(n = nobs(fit), df_residual = fit$df.residual, aic = AIC(fit), deviance = deviance(fit))
  if (family == "gaussian") summary <- c(summary, with(summary(fit), list(sigma = sigma, adj_r_squared = adj.r.squared)))
  c(spec, list(weights = "w", coefficients = coeftest(fit, V, df = df)[, ], summary = summary))
}
each_family <- c(gaussian = "hits ~ x + g", binomial = "I(outcome == 'well') ~ x + g", poisson = "count ~ x + g",
                 negative_binomial = "count ~ x + g")
grid <- rbind(expand.grid(family = names(each_family), kind = "sampling", errors = "classical", stringsAsFactors = FALSE),
              expand.grid(family = names(each_family), kind = "frequency", errors = c("classical", "hc3", "cr1"), stringsAsFactors = FALSE))
save_json(setNames(Map(weighted_of, grid$family, each_family[grid$family], grid$kind, grid$errors), do.call(paste, grid)), "weights")
