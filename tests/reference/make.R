# Writes the reference values in this folder. Run it from the project's root: Rscript tests/reference/make.R
# It needs car, MASS, lmtest, sandwich, robustbase, survey, AER and jsonlite.
suppressMessages({library(car); library(MASS); library(lmtest); library(sandwich); library(robustbase)})

set.seed(20)
n <- 36
mixed <- data.frame(x = round(rexp(n) + 0.2, 3), z = round(rnorm(n, 50, 9), 2), w = round(runif(n, 0.3, 4), 2),
                    g = sample(c("a", "b", "c"), n, TRUE), k = sample(c(2, 10), n, TRUE))
mixed$y <- round(5 + 2 * mixed$x + 0.1 * mixed$z + (mixed$g == "b") + rt(n, 4) / sqrt(mixed$w), 3)
mixed$x[4] <- NA
mixed$y[9] <- NA
write.csv(mixed, "tests/reference/mixed.csv", row.names = FALSE, na = "")

example <- function(name) sprintf("diagnostics/examples/%s.csv", name)
model <- function(file, formula, weights = NULL) list(file = file, formula = formula, weights = weights)
on_mixed <- function(...) model("tests/reference/mixed.csv", ...)
on_degenerate <- function(...) model("tests/awkward/degenerate.csv", ...)
models <- list(
  duncan = model(example("duncan"), "prestige ~ income + education"),
  duncan_type = model(example("duncan"), "prestige ~ income + education + type"),
  davis = model(example("davis"), 'repwt ~ weight * relevel(factor(sex), ref="M")'),
  life_insurance = model(example("life_insurance"), "insurance ~ risk_aversion + income"),
  longley = model(example("longley"), "employed ~ gnp + unemployed + population + year"),
  stars = model(example("stars"), "log_light ~ log_temperature"),
  weighted = on_mixed("y ~ x + z + g", "w"),
  transformed = on_mixed("log(y) ~ sqrt(x) + I(1/x) + scale(z) + I(scale(z)^2) + log2(w) + log10(z)"),
  crossed = on_mixed("y ~ (x + g + factor(k))^2"),
  nested_slopes = on_mixed("y ~ g + g:x"),
  no_margins = on_mixed("y ~ g:factor(k)"),
  no_intercept = on_mixed("y ~ x + z - 1", "w"),
  cell_means = on_mixed("y ~ 0 + x + g + factor(k)"),
  intercept_only = on_mixed("y ~ 1"),
  aliased = on_degenerate("sales ~ spend + spend_twice + weight"),
  leverage_one = on_degenerate("sales ~ spend + region"),
  zero_weight = on_degenerate("sales ~ spend", "weight")
)

fit_of <- function(spec, fitter = "lm", ...) {
  # car refits models by name, so the data must be global.
  assign("rows", read.csv(spec$file, encoding = "UTF-8"), globalenv())
  weights <- if (!is.null(spec$weights)) as.name(spec$weights)
  eval(as.call(list(as.name(fitter), as.formula(spec$formula, globalenv()), data = quote(rows), weights = weights, ...)),
       globalenv())
}

influence_of <- function(spec) {
  fit <- fit_of(spec)
  s <- summary(fit)
  h <- hatvalues(fit)
  used <- names(h)
  table <- matrix(NA, length(coef(fit)), 6)
  table[!is.na(coef(fit)), 1:4] <- coef(s)
  table[, 5:6] <- confint(fit)
  f <- if (is.null(s$fstatistic)) c(NA, 1, 1) else s$fstatistic
  outliers <- outlierTest(fit, cutoff = Inf, n.max = 3)
  c(spec, list(
    coefficients = table,
    summary = list(n = nobs(fit), df_residual = fit$df.residual, r_squared = s$r.squared,
                   adj_r_squared = s$adj.r.squared, sigma = s$sigma, f_statistic = f[[1]],
                   f_p_value = pf(f[[1]], f[[2]], f[[3]], lower.tail = FALSE), log_likelihood = c(logLik(fit)),
                   aic = AIC(fit), bic = BIC(fit), press = sum(rstandard(fit, type = "predictive")^2)),
    case = as.integer(used),
    cases = list(fitted = fitted(fit)[used], residual = residuals(fit)[used], leverage = h,
                 z_residual = weighted.residuals(fit) / s$sigma, standardized = rstandard(fit),
                 sigma_without = lm.influence(fit)$sigma, studentized = rstudent(fit),
                 deleted_residual = rstandard(fit, type = "predictive"), cooks_d = cooks.distance(fit),
                 dffits = dffits(fit), covratio = covratio(fit)),
    dfbeta = dfbeta(fit), dfbetas = dfbetas(fit),
    influential = I(as.integer(used[which(apply(influence.measures(fit)$is.inf, 1, any))])),
    outliers = list(case = as.integer(names(outliers$rstudent)), p_value = outliers$p, bonferroni_p = outliers$bonf.p)
  ))
}

# car leaves the squared column unweighted, so a weighted fit gets its curvature tests from real refits.
added_square <- function(fit, values) {
  larger <- lm(model.response(fit$model) ~ model.matrix(fit) + I(values^2) - 1, weights = weights(fit))
  unname(coef(summary(larger))[larger$rank, 3:4])
}

checks_of <- function(spec) {
  fit <- fit_of(spec)
  inflation <- if (length(labels(terms(fit))) > 1) suppressMessages(vif(fit))
  numeric <- Filter(function(name) is.numeric(rows[[name]]), labels(terms(fit)))
  capture.output(curvature <- residualPlots(fit, plot = FALSE))
  if (!is.null(spec$weights)) {
    for (name in numeric) curvature[name, ] <- added_square(fit, fit$model[[name]])
    statistic <- added_square(fit, fitted(fit))[1]
    curvature["Tukey test", ] <- c(statistic, 2 * pnorm(-abs(statistic)))
  }
  spread <- if (is.null(spec$weights)) bptest(fit) else {
    # Koenker's statistic, on the weighted residuals.
    statistic <- nobs(fit) * summary(lm(weighted.residuals(fit)^2 ~ model.matrix(fit)[, -1]))$r.squared
    list(statistic = statistic, p.value = pchisq(statistic, fit$rank - 1, lower.tail = FALSE))
  }
  independence <- if (is.null(spec$weights)) dwtest(fit, exact = FALSE, alternative = "two.sided")
  pdf(NULL)
  added <- lapply(names(coef(fit))[-1], function(name) unname(avPlot(fit, name)))
  dev.off()
  c(spec, list(
    gvif = if (is.matrix(inflation)) inflation[, 1] else inflation,
    added_variable = added,
    partial_residuals = sapply(numeric, function(name) residuals(fit, "partial")[, name], simplify = FALSE),
    squared_terms = sapply(numeric, function(name) unname(curvature[name, ]), simplify = FALSE),
    tukey = curvature["Tukey test", ],
    breusch_pagan = with(spread, c(statistic, p.value)),
    shapiro_wilk = with(shapiro.test(rstandard(fit)), c(statistic, p.value)),
    durbin_watson = if (!is.null(independence)) c(independence$statistic, independence$p.value),
    hc3 = sqrt(diag(vcovHC(fit, "HC3")))
  ))
}

errors_of <- function(fit) coef(if (inherits(fit, "rlm")) summary(fit, method = "XtWX") else summary(fit))[, 2]

robust_of <- function(spec) {
  described <- function(fit, weights) list(estimate = coef(fit), std_error = errors_of(fit), weights = weights)
  m_estimate <- function(psi) with(list(fit = fit_of(spec, "rlm", psi = psi, maxit = 500, acc = 1e-10)), described(fit, fit$w))
  set.seed(1)
  mm <- fit_of(spec, "lmrob")
  c(spec, list(huber = m_estimate(psi.huber), bisquare = m_estimate(psi.bisquare), mm = described(mm, mm$rweights)))
}

# Data sets from robustbase, whose help pages credit each: Rousseeuw and Leroy (1987) print all but the last, which is
# Wagner's (1994).
published <- c(aircraft = "Y ~ .", coleman = "Y ~ .", hbk = "Y ~ .", salinity = "Y ~ .", telef = "Calls ~ .",
               wood = "y ~ .", wagnerGrowth = "y ~ factor(Region) + PA + GPA + HS + GHS + factor(Period)")
mm_of <- function(name) {
  spec <- model(sprintf("tests/reference/robustbase/%s.csv", name), published[[name]])
  write.csv(get(data(list = name)), spec$file, row.names = FALSE, quote = FALSE)
  # The search is random and can end in a local minimum, so the best of several is kept.
  fits <- lapply(1:40, function(seed) {set.seed(seed); suppressWarnings(fit_of(spec, "lmrob", k.max = 1000, max.it = 500))})
  fits <- Filter(function(fit) fit$converged && is.matrix(fit$cov), fits)
  fit <- fits[[which.min(sapply(fits, `[[`, "scale"))]]
  c(spec, list(estimate = coef(fit), std_error = errors_of(fit), scale = fit$scale))
}

# Where R's own tests differ from ours, the reference is a real refit.
refit_checks_of <- function(spec) {
  fit <- fit_of(spec)
  c(spec, list(tukey = added_square(fit, fitted(fit))[1]))
}

# Formulas as people copy them, with the coefficients sorted, since the terms' order may differ.
copied <- c("y ~ log(x + 1) + I(z / w)", "100/y ~ exp(-x) + abs(z - 50)", "y + 1 ~ sin(2 * pi * z / 12) + as.factor(k)",
            "y ~ poly(z, 3) * g", "y ~ poly(z, 2, raw = TRUE)", "y ~ g/x", "y ~ g/factor(k)/x", "y ~ g + x %in% g",
            "y ~ (z > 50) * x + I(g == 'a' | w < 1)", "y ~ x + offset(z / 10) + offset(log(w))",
            "log(y, 2) ~ I(w^1.5) + log(z^2) + pmin(w, 2)", "y ~ (poly(z, 2) + w)^2", "I(y > 12) ~ ifelse(z > 50, w, 0)",
            "y ~ I((z - mean(z))^2) + I(round(z) %% 3) + I(-w^2)")
copied_of <- function(formula) {
  fit <- lm(as.formula(formula), read.csv("tests/reference/mixed.csv"), subset = w > 0.6 & !(g == "c" & z < 42))
  list(formula = formula, estimates = sort(coef(fit)), case = as.integer(names(fitted(fit))), fitted = fitted(fit),
       studentized = rstudent(fit))
}

grouped_of <- function(spec, group) {
  fit <- fit_of(spec)
  groups <- rows[names(fit$residuals), group]
  without <- t(sapply(sort(unique(groups)), function(g) {
    w <- if (is.null(fit$weights)) rep(1, length(groups)) else fit$weights
    coef(lm.wfit(model.matrix(fit)[groups != g, ], model.response(fit$model)[groups != g], w[groups != g]))
  }))
  count <- nrow(without)
  c(spec, list(group = group, without = without, leverage = c(tapply(hatvalues(fit), groups, sum)),
               hc3 = sqrt(diag(vcovHC(fit, "HC3"))), cr1 = sqrt(diag(vcovCL(fit, groups, type = "HC1"))),
               cr3 = sqrt(colSums(sweep(without, 2, coef(fit))^2) * (count - 1) / count)))
}

set.seed(21)
events <- with(list(n = 60), data.frame(x = round(rnorm(n), 2), g = sample(c("a", "b", "c"), n, TRUE), w = sample(1:3, n, TRUE),
                                        time = round(runif(n, 1, 9), 1), site = rep(1:12, each = 5)))
events <- within(events, {
  count <- rnbinom(60, 4, mu = time * exp(0.5 * x - 0.5 + (g == "b") / 2))
  hits <- rbinom(60, 8, plogis(x - 0.4))
  misses <- 8 - hits + w
  outcome <- ifelse(runif(60) < plogis(1.2 * x), "well", "ill")
  x[7] <- NA
})
write.csv(events, "tests/reference/events.csv", row.names = FALSE, na = "")
on_events <- function(family, ...) c(model("tests/reference/events.csv", ...), family = family, group = "site")
families <- list(
  vaso = c(model(example("vaso"), "constricted ~ log(volume) + log(rate)"), family = "binomial"),
  words = on_events("binomial", "factor(outcome) ~ x + g"),
  switched = on_events("binomial", 'relevel(factor(outcome), ref="well") ~ x', "w"),
  logical = on_events("binomial", "I(count > 3) ~ x + offset(log(time))"),
  trials = on_events("binomial", "cbind(hits, misses) ~ x * g"),
  weighted_trials = on_events("binomial", "cbind(hits, misses) ~ x", "w"),
  rates = on_events("poisson", "count ~ x + g + offset(log(time))"),
  weighted_counts = on_events("poisson", "count ~ poly(time, 2) + g - 1", "w"))

generalized_of <- function(spec) {
  # The weights that glm keeps are those before its last step, so it takes one more from where it ended.
  fit <- fit_of(spec, "glm", family = spec$family, epsilon = 1e-14, maxit = 100)
  fit <- fit_of(spec, "glm", family = spec$family, start = coef(fit))
  x <- model.matrix(fit)
  one_step <- x %*% vcov(fit) * sqrt(fit$weights) * residuals(fit, "pearson") / (1 - hatvalues(fit))
  errors <- list(hc3 = sqrt(diag(vcovHC(fit, "HC3"))))
  if (!is.null(spec$group)) {
    groups <- rows[names(fit$y), spec$group]
    without <- sapply(unique(groups), function(g) coef(glm.fit(x, fit$y, fit$prior.weights * (groups != g), offset = fit$offset,
                                                               family = fit$family, control = list(epsilon = 1e-13))))
    errors$cr1 <- sqrt(diag(vcovCL(fit, groups, type = "HC1")))
    errors$cr3 <- sqrt(rowSums((without - coef(fit))^2) * (ncol(without) - 1) / ncol(without))
  }
  c(spec, list(coefficients = cbind(coef(summary(fit)), confint.default(fit)), errors = errors, dfbeta = unname(one_step),
               summary = list(deviance = deviance(fit), null_deviance = fit$null.deviance, aic = AIC(fit)),
               cases = list(fitted = fitted(fit), leverage = hatvalues(fit), standardized = rstandard(fit),
                            studentized = rstudent(fit), cooks_d = cooks.distance(fit),
                            z_residual = residuals(fit, "pearson"))))
}

save_json <- function(results, name) {
  lines <- sapply(results, jsonlite::toJSON, digits = 13, auto_unbox = TRUE, na = "null", null = "null")
  writeLines(c("{", paste(sprintf('"%s": %s', names(results), lines), collapse = ",\n"), "}"),
             sprintf("tests/reference/%s.json", name))
}
save_json(lapply(models, influence_of), "influence")
save_json(lapply(models[c("duncan", "duncan_type", "life_insurance", "longley", "stars", "weighted")], checks_of), "checks")
save_json(lapply(models[c("duncan", "duncan_type", "davis", "stars", "weighted")], robust_of), "robust")
# From R's own data sets, whose help pages credit each.
for (name in c("cars", "faithful", "trees", "women"))
  write.csv(get(name), sprintf("tests/reference/published/%s.csv", name), row.names = FALSE, quote = FALSE)
stories <- list(datasets = c("mtcars", "swiss"), MASS = c("Animals", "Boston", "eagles", "hills", "phones", "whiteside"),
                carData = c("Florida", "LoBD", "Ornstein", "Prestige", "UN"), robustbase = "epilepsy",
                AER = "Electricity1955")
used <- list(Boston = c("medv", "lstat"), UN = c("infantMortality", "ppgdp"), Florida = 1:10,
             LoBD = c("pool", "I1L1"), epilepsy = c("Ysum", "Age10", "Base4", "Trt"),
             Electricity1955 = c("cost", "output", "labor", "fuel"))
for (package in names(stories)) for (name in stories[[package]]) {
  table <- as.data.frame(get(data(list = name, package = package)))
  if (name %in% names(used)) table <- table[used[[name]]]
  if (!grepl("^[0-9]+$", rownames(table)[1])) table <- cbind(name = rownames(table), table)
  write.csv(table, sprintf("tests/reference/published/%s.csv", name), row.names = FALSE, na = "")
}
save_json(sapply(names(published), mm_of, simplify = FALSE), "mm")
save_json(lapply(list(weighted = models$no_intercept, plain = on_mixed("y ~ x + z - 1")), refit_checks_of), "no_intercept")
save_json(sapply(gsub('"', "'", copied), copied_of, simplify = FALSE), "copied")
save_json(list(grunfeld = grouped_of(model(example("grunfeld"), "invest ~ value + capital"), "firm"),
               by_year = grouped_of(model(example("grunfeld"), "log(invest) ~ log(value) + firm", "capital"), "year"),
               weighted = grouped_of(on_mixed("y ~ x + z", "w"), "g")), "grouped")
save_json(lapply(families, generalized_of), "generalized")

# One more column, on each kind of error: its test, and the share of the deviance that it explains.
addition_of <- function(family, formula, column, errors) {
  rows <- read.csv("tests/faults/panel.csv")
  rows$era <- factor(rows$year %% 3, labels = c("a", "b", "c"))
  fitter <- function(f) if (family == "gaussian") lm(f, rows) else glm(f, family, rows, epsilon = 1e-12)
  small <- fitter(as.formula(formula))
  large <- fitter(as.formula(paste(formula, "+", column)))
  added <- setdiff(names(coef(large)), names(coef(small)))
  G <- length(unique(rows$firm))
  without <- sapply(unique(rows$firm), function(g) coef(glm(formula(large), family, rows[rows$firm != g, ], epsilon = 1e-12)))
  V <- switch(errors, classical = vcov(large), hc3 = vcovHC(large, "HC3"),
              cr1 = vcovCL(large, rows$firm, type = "HC0") * (nobs(large) - 1) / large$df.residual,
              cr3 = tcrossprod(without - coef(large)) * (G - 1) / G)
  wald <- c(coef(large)[added] %*% solve(V[added, added], coef(large)[added]))
  df <- if (startsWith(errors, "cr")) G - 1 else if (family == "gaussian") large$df.residual else Inf
  p <- pf(wald / length(added), length(added), df, lower.tail = FALSE)
  if (family != "gaussian" && errors == "classical") p <- anova(small, large, test = "LRT")[2, 5]
  list(family = family, formula = formula, column = column, errors = errors, p_value = p,
       share = 1 - deviance(large) / deviance(small))
}
responses <- c(gaussian = "profit ~ size", binomial = "export ~ size", poisson = "round(abs(profit)) ~ size")
grid <- expand.grid(family = names(responses), column = c("rd", "era"), errors = c("classical", "hc3", "cr1", "cr3"),
                    stringsAsFactors = FALSE)
additions <- Map(addition_of, grid$family, responses[grid$family], grid$column, grid$errors)
save_json(setNames(additions, do.call(paste, grid)), "additions")

# The test of a natural spline in one predictor. Other families get Rao's score test.
spline_of <- function(file, formula, variable, knots, family = "gaussian", weights = NULL) {
  spec <- list(file = file, formula = formula, weights = weights)
  small <- fit_of(spec, "glm", family = family, epsilon = 1e-12)
  at <- quantile(small$model[[variable]], seq(0.05, 0.95, length.out = knots))
  curve <- sprintf("splines::ns(%s, knots = %s, Boundary.knots = %s)", variable,
                   paste(deparse(unname(at[-c(1, knots)]), control = "digits17"), collapse = ""), deparse(range(at), control = "digits17"))
  large <- fit_of(modifyList(spec, list(formula = paste(formula, "-", variable, "+", curve))), "glm", family = family, epsilon = 1e-12)
  table <- anova(small, large, test = if (family == "gaussian") "F" else "Rao")
  c(spec, list(family = family, variable = variable, p_value = table[2, ncol(table)]))
}
save_json(list(s = spline_of("tests/faults/scurve.csv", "y ~ dose + z", "dose", 5),
               straight = spline_of("tests/faults/scurve.csv", "y ~ dose + z", "z", 5),
               weighted = spline_of("tests/reference/mixed.csv", "y ~ x + z", "x", 4, weights = "w"),
               logistic = spline_of("tests/faults/panel.csv", "export ~ size + rd", "rd", 7, "binomial")), "splines")

# A family that the product does not offer, whose link is not canonical.
probit <- list(file = "tests/reference/events.csv", formula = "cbind(hits, misses) ~ x + g", weights = "w")
fit <- fit_of(probit, "glm", family = binomial("probit"), epsilon = 1e-14, maxit = 200)
save_json(list(probit = c(probit, list(coefficients = coef(summary(fit))[, 1:2], deviance = deviance(fit),
                                       leverage = hatvalues(fit), cooks_d = cooks.distance(fit)))), "other_links")

source("tests/reference/counts_and_weights.R")
source("tests/reference/dependent_rows.R")
source("tests/reference/effects.R")
source("tests/reference/write_up.R")
