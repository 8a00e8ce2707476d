"""A reproduction script in R. Only a negative binomial needs a package: MASS, which comes with R."""

from collections.abc import Iterator, Mapping

from diagnostics.analysis.state import Analysis
from diagnostics.export.spreadsheets import FORMULA_START
from diagnostics.model.conditions import has_times
from diagnostics.model.evaluation import SUMMARIES
from diagnostics.model.expressions import Call, Expression, Number, is_text, nodes_of, written
from diagnostics.model.terms import Variable

from .recipe import ScriptFit
from .script import CHECKING, UNDEFINED, UNGUARD, Script, comment, wrapped

_TABLE = """# The tests' degrees of freedom, and a matrix whose cross-products are the covariance of the estimates.
errors_of <- function(fit) {
  w <- if (is.null(fit$weights)) rep(1, length(fit$residuals)) else fit$weights
  b <- coef(fit)
  x <- (model.matrix(fit) * sqrt(w))[w > 0, , drop = FALSE]
  e <- (fit$residuals * sqrt(w))[w > 0]
  group <- fit$group[w > 0]
  copies <- if (is.null(fit$copies)) rep(1, nrow(x)) else fit$copies[w > 0]  # identical cases in each row
  n <- sum(copies)
  factors <- qr(x, tol = 1e-15)
  q <- qr.Q(factors)
  loadings <- t(backsolve(qr.R(factors), t(q)))  # inverting X'X would lose twice the digits
ERRORS
  list(df = df, root = root)
}
table_of <- function(fit) {
  errors <- errors_of(fit)
  b <- coef(fit)
  se <- sqrt(colSums(errors$root^2))
  cbind(estimate = b, SE = se, t = b / se, p = 2 * pt(-abs(b / se), errors$df))
}"""
_WALD_TEST = """wald_test <- function(smaller, larger) {
  errors <- errors_of(larger)
  k <- larger$rank - smaller$rank
  rows <- if (is.null(larger$weights)) TRUE else larger$weights > 0
  x <- model.matrix(larger)[rows, , drop = FALSE]
  sizes <- sqrt(colSums(x^2))
  # What the smaller model lacks is found from the columns, since a term's name can differ between the fits.
  lacking <- qr.resid(qr(model.matrix(smaller)[rows, , drop = FALSE], 1e-15), sweep(x, 2, sizes, "/"))
  contrasts <- sizes * svd(lacking, 0, k)$v
  added <- c(coef(larger) %*% contrasts)
  chi <- sum(added * solve(crossprod(errors$root %*% contrasts), added, tol = 0))
  c(if (is.finite(errors$df)) chi / k else chi, k, pf(chi / k, k, errors$df, lower.tail = FALSE))
}"""
_ERRORS = {
    "classical": """  df <- n - ncol(x)
  root <- loadings * sqrt(sum(e^2) / df)""",
    "sandwich": """  df <- n - ncol(x)
  root <- loadings * e * sqrt(n / (n - 1))  # as survey::svyglm gives""",
    "hc3": """  df <- n - ncol(x)
  one_minus_h <- 1 - rowSums(loadings * x) / copies
  root <- loadings * ifelse(one_minus_h > 1e-12, e / one_minus_h, 0) / sqrt(copies)""",
    "cr1": """  df <- length(unique(group)) - 1
  root <- rowsum(loadings * e, group) * sqrt((df + 1) / df * (n - 1) / (n - ncol(x)))""",
    "cr3": """  df <- length(unique(group)) - 1
  changes <- sapply(unique(group), function(g) {
    kept <- group != g
    # Only what the other groups can estimate is refitted, so a group may have a coefficient of its own.
    spread <- eigen(crossprod(q[kept, , drop = FALSE]), symmetric = TRUE)
    basis <- spread$vectors[, spread$values > 1e-10, drop = FALSE]
    z <- q[kept, , drop = FALSE] %*% basis
MOVE
    backsolve(qr.R(factors), basis %*% move)
  })
  root <- t(matrix(changes, length(b))) * sqrt(df / (df + 1))""",
}
_FAMILY_ERRORS = _ERRORS | {"hc3": _ERRORS["hc3"].replace("df <- n - ncol(x)", "df <- Inf")}
_MOVE = "    move <- qr.coef(qr(z), e[kept])"
_FAMILY_MOVE = """    rows <- which(w > 0)[kept]
    z <- z / sqrt(w[rows])
    known <- fit$linear.predictors[rows]
    moved <- glm.fit(z, fit$y[rows], fit$prior.weights[rows], 0 * z[1, ],
                     offset = known, family = fit$family, control = fit$control)
    move <- coef(REFITTED)"""
_BLOCKS = """  periods <- sort(unique(group))
  blocks <- min(max(length(periods) %/% 20, 6), 20, length(periods))  # of consecutive periods
  fit$group <- sort(rep_len(seq_len(blocks), length(periods)))[match(fit$group, periods)]
  group <- fit$group[w > 0]
"""
for _kinds in (_ERRORS, _FAMILY_ERRORS):
    _kinds["serial"] = _BLOCKS + _kinds["cr3"]
_THETA = """# Theta and the coefficients in turn, by maximum likelihood.
# MASS::glm.nb does the same, but its search for theta can run off where most counts are zero.
with_theta <- function(fit, x = model.matrix(fit), offset = fit$offset) {
  y <- fit$y
  w <- fit$prior.weights
  b <- coef(fit)
  mu <- fit$fitted.values
  slope <- function(log_theta) {
    theta <- exp(log_theta)
    sum(w * (digamma(y + theta) - digamma(theta) + (mu - y) / (mu + theta) - log1p(mu / theta)))
  }
  for (round in 1:200) {
    highest <- log(500 * sum(w * mu^2) / sum(w * mu))  # beyond it the counts are Poisson's
    theta <- if (slope(highest) < 0) exp(uniroot(slope, c(-14, highest), tol = 1e-12)$root) else Inf
    # A short step of Newton's, since those of glm can swing to and fro where theta is small.
    curvature <- mu * (1 + y / theta) / (1 + mu / theta)^2
    step <- lm.wfit(x, (y - mu) / (1 + mu / theta) / curvature, w * curvature, tol = 1e-15)$coefficients
    shift <- c(x %*% step)
    size <- max(abs(shift))
    if (is.na(size) || size < 1e-11) break
    b <- b + step / max(size, 1)
    mu <- mu * exp(shift / max(size, 1))
  }
  family <- if (is.finite(theta)) MASS::negative.binomial(theta) else poisson()
  final <- c(glm.fit(x, y, w, b, offset = offset, family = family), theta = theta)
  fit[names(final)] <- final
  fit
}"""


class RScript(Script):
    missing, infinity = "NA", "Inf"
    early_steps = ("scale", "zscore")
    can_predict = True
    wald_test = _WALD_TEST
    numerical = ""

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        self.is_explicit = self.recipe.lacks_coefficients or bool(
            self.recipe.blocks and not self.recipe.has_every_margin
        )

    def reading(self) -> Iterator[str]:
        recipe, classes = self.recipe, ""
        if texts := recipe.of_kind("text"):
            by_name = wrapped(f'{name} = "character"' for name in texts if name not in recipe.renamed)
            by_place = wrapped(str(recipe.positions[name] + 1) for name in texts)
            plain = f'replace(rep(NA, {self.analysis.dataset.data.shape[1]}), c({by_place}), "character")'
            classes = (
                f",\n                 colClasses = {plain if set(texts) & set(recipe.renamed) else f'c({by_name})'}"
            )
        if self.analysis.dataset.data.shape[1] == 1:
            classes += ", blank.lines.skip = FALSE"  # a missing value is an empty line
        file, with_returns = '"data.csv"', [name for name in texts if recipe.holds_carriage_returns(name)]
        if with_returns:
            file = "masked"
            yield "# R would read a carriage return inside a cell as a line feed, so it is masked while R reads."
            yield 'bytes <- readBin("data.csv", "raw", file.size("data.csv"))'
            yield "writeBin(replace(bytes, bytes == 13, as.raw(30)), masked <- tempfile())"
        yield f'data <- read.csv({file}, encoding = "UTF-8", na.strings = "", check.names = FALSE{classes})'
        for name in recipe.renamed:
            yield f'names(data)[{recipe.positions[name] + 1}] <- "{recipe.column(name)}"  {comment(name)}'
        for name in map(recipe.column, with_returns):
            yield f'data${name} <- gsub("\\036", "\\r", data${name}, fixed = TRUE)'
        for name in map(recipe.column, recipe.guarded):
            yield f'data${name} <- sub("^\'({FORMULA_START})", "\\\\1", data${name})  # {UNGUARD}'
        for name in recipe.of_kind("date"):
            column = f"data${recipe.column(name)}"
            is_timed = has_times(self.analysis.dataset.data[name])
            days = (
                f'as.numeric(as.POSIXct({column}, tz = "UTC")) / 86400'
                if is_timed
                else f"as.numeric(as.Date({column}))"
            )
            yield f"{column} <- {days}  # days since 1970"
        if recipe.derived or self.scaled:
            # R's scale() gives a matrix, and a model fitted to one refuses the plain numbers of new rows.
            yield "finite <- function(x) as.vector(ifelse(is.finite(x), as.numeric(x), NA))"
        if any(isinstance(n, Call) and n.function == "poly" for e in recipe.derived.values() for n in nodes_of(e)):
            yield "poly <- function(x, k) stats::poly(x[is.finite(x)], k)[match(x, x[is.finite(x)]), , drop = FALSE]"
        if self.scaled:
            yield "zscore <- function(x) (x - mean(x[used & is.finite(x)])) / sd(x[used & is.finite(x)])"
            yield "scale <- function(x) (x - mean(x[is.finite(x)])) / sd(x[is.finite(x)])"
        if self.family.narrower:
            yield _THETA

    def number(self, variable: Variable) -> str:
        variable = self.in_formula(variable)
        return f"I({variable.name})" if variable.needs_wrapping else variable.name

    def _complete(self, frame: str) -> str:
        meets = f" & {frame}${self.recipe.keep} %in% 1" if self.model.subset else ""
        return f"complete.cases({frame}[c({self.names(self.recipe.complete)})]){meets}"

    def marking_used(self, frame: str) -> str:
        return f"used <- {self._complete(frame)}" + (
            f" & {frame}${self.recipe.weights} > 0" if self.recipe.weights else ""
        )

    def standardizing(self, frame: str, name: str, variable: Variable) -> str:
        return f"{frame}${name} <- {variable.spelled(f'{frame}${self.recipe.source(variable)}')}"

    def recoding(self, column: str, old: str, new: str) -> Iterator[str]:
        yield f"at <- match(data${column}, {old})"
        yield f"data${column}[!is.na(at)] <- {new}[na.omit(at)]"

    def deriving(self, frame: str, name: str, expression: Expression) -> str:
        code = f"with({frame}, {written(_for_r(expression), self.recipe.column, self.literal)})"
        if not is_text(expression):
            code = f"finite({code})"
        return f"{frame}${name} <- {code}"

    def with_offset(self, response: str, right: str) -> str:
        return f"{response} ~ offset({self.recipe.offset}) + {right}"

    def copying(self) -> str:
        return "corrected <- data"

    def correcting(self, case: int, column: str, value: str) -> str:
        return f'corrected[{case}, "{column}"] <- {value}'

    def categorizing(self, frame: str, name: str, source: Variable, levels: str) -> str:
        values = f"{frame}${self.recipe.source(source)}"
        if self.recipe.kind(source) != "text":
            # factor() compares text, and R writes a whole 100000 in full but a real one as 1e+05.
            values = f"as.numeric({values})"
        return f"{frame}${name} <- factor({values}, levels = c({levels}))"

    def indicating(self, frame: str, name: str, source: Variable, level: str) -> str:
        return f"{frame}${name} <- as.numeric({frame}${self.recipe.source(source)} == {level})"

    def fitting(self, step: ScriptFit, formula: str) -> Iterator[str]:
        omitted, arguments = f"c({wrapped(map(str, step.omitted))})", [formula, f"data = {step.frame}"]
        if self.recipe.weights:
            arguments.append(f"weights = {self.recipe.weights}")
        if self.is_explicit or self.model.subset or self.model.group or self.recipe.blocks:
            arguments.append(f"\n    subset = setdiff(which({self._complete(step.frame)}), {omitted})")
        elif step.omitted:
            arguments.append(f"subset = -{omitted}")
        if self.is_glm:
            quasi = "quasi" if self.model.weight_kind == "sampling" else ""  # which takes weights that are not whole
            arguments.append(f"family = {quasi}{self.first_family.in_r}, epsilon = 1e-13, maxit = 100")
        elif self.recipe.is_ill_conditioned:
            arguments.append("tol = 1e-15")
        yield f"{step.name} <- {'glm' if self.is_glm else 'lm'}({', '.join(arguments)})"
        if self.family.narrower:
            yield f"{step.name} <- with_theta({step.name})"
        if self.has_copies:
            copies = self.recipe.column(str(self.model.weights))
            yield f'{step.name}$copies <- {step.frame}[rownames({step.name}$model), "{copies}"]'
        if self.model.group:
            group = self.recipe.column(self.model.group)
            yield f'{step.name}$group <- {step.frame}[rownames({step.name}$model), "{group}"]'

    def vector(self, items: str) -> str:
        return f"c({items})"

    def comparing(self, title: str, smaller: str, larger: str) -> Iterator[str]:
        if self.is_glm:
            yield f"gain <- 2 * as.numeric(logLik({larger}) - logLik({smaller}))"
            yield f"df <- {larger}$rank - {smaller}$rank"
            yield self.printing(title, "c(gain, df, pchisq(gain, df, lower.tail = FALSE))")
        else:
            yield self.printing(title, f'unlist(anova({smaller}, {larger})[2, c("F", "Df", "Pr(>F)")])')

    def tabulating(self, frame: str, columns: Mapping[str, str]) -> str:
        return f"{frame} <- data.frame({', '.join(f'{name} = {values}' for name, values in columns.items())})"

    def setting(self, frame: str, step: ScriptFit, column: str, value: str) -> Iterator[str]:
        kept = f"[weights({step.name}) > 0]" if self.recipe.weights and not self.is_glm else ""
        kept = f"[{step.name}$prior.weights > 0]" if self.is_glm else kept
        yield f"{frame} <- {step.frame}[rownames({step.name}$model){kept}, ]"
        yield f"{frame}${column} <- {value}"

    def averaging(self, name: str, frame: str, weights: str) -> str:
        return f"{name} <- function(values) weighted.mean(values, {frame}${weights})"

    def residuals(self, step: ScriptFit, frame: str) -> str:
        return f"resid({step.name})" + f"[rownames({frame})]" * bool(self.recipe.weights)  # without zero weights

    def predicted(self, step: ScriptFit, frame: str) -> str:
        return f'predict({step.name}, {frame}, type = "response")'

    def printing(self, title: str, values: str) -> str:
        return f'cat("\\n{title}:", format({values}, digits = 8), "\\n")'

    def checking(self) -> Iterator[str]:
        table = "coef(summary(fit, dispersion = 1))" if self.family.narrower else "coef(summary(fit))"
        if not self.has_usual_errors:
            table = "table_of(fit)"
            yield (
                _TABLE.replace("ERRORS", (_FAMILY_ERRORS if self.is_glm else _ERRORS)[self.model.errors])
                .replace("MOVE", _FAMILY_MOVE if self.is_glm else _MOVE)
                .replace("REFITTED", "with_theta(moved, z, known)" if self.family.narrower else "moved")
            )
        yield CHECKING
        yield f"show <- function(title, fit, cases, estimates, margins{', undefined' * self.lacks_errors}) {{"
        yield f'  if (nobs(fit) != cases) stop(title, ": the ", nobs(fit), " cases {self.differs()}")'
        yield "  found <- sort(coef(fit))"
        yield "  if (length(found) != length(estimates) || any(abs(found - estimates) > margins))"
        yield f'    stop(title, ": the estimates {self.differs()}")'
        yield f"  table <- {table}"
        if self.lacks_errors:
            yield f"  {UNDEFINED}"
            yield "  table[order(coef(fit))[undefined], -1] <- NA"
        yield '  cat("\\n", title, "\\n", sep = "")'
        yield "  print(table, digits = 8, width = 10000)"
        if self.family.narrower:
            yield '  cat("theta:", fit$theta, "\\n")'
        yield "}"


def _for_r(node: Expression) -> Expression:
    """Dates are days in the script, summaries pass over missing values, and TRUE may be text."""
    if isinstance(node, Number) and node.word.startswith('"'):
        return Number(node.value, f"({node.value!r})")
    if not isinstance(node, Call):
        return node
    first, *others = map(_for_r, node.arguments)
    if node.function in SUMMARIES:
        return Call(node.function, (Call("na.omit", (Call("finite", (first,)),)),))
    if node.function == "scale":
        return Call("scale", (Call("finite", (first,)),))
    if is_text(first) and others and isinstance(others[0], Number) and node.function != "ifelse":
        first = Call("toupper", (first,))
    return Call(node.function, (first, *others))
