# Runs the examples in R's help pages, and writes each page's lm and glm models to a folder, with data and deviance.
folder <- commandArgs(TRUE)[1]
seen <- character()
text_of <- function(code) if (!is.null(code)) paste(deparse(code, 500), collapse = " ")
note <- function(call, fit, frame, page) {
  data <- eval(call$data, frame)
  formula <- as.formula(eval(call$formula, frame), frame)
  names <- setdiff(c(all.vars(formula(fit)), all.vars(call$weights), all.vars(call$subset)), "pi")
  values <- sapply(names, function(name) try(eval(as.name(name), data, environment(formula)), TRUE), simplify = FALSE)
  rows <- NROW(eval(formula[[2]], data, environment(formula)))
  is_column <- sapply(values, function(each) is.atomic(each) && NCOL(each) == 1 && length(each) == rows)
  table <- data.frame(lapply(values[is_column], function(each) if (is.factor(each)) sprintf("%s", each) else c(each)), check.names = FALSE)
  table[is.na(data.frame(values[is_column]))] <- NA
  link <- if (inherits(fit, "glm")) paste(fit$family$family, fit$family$link) else "gaussian identity"
  model <- list(formula = text_of(formula), weights = text_of(call$weights), subset = text_of(call$subset), link = link,
                offset = text_of(call$offset), is_table = all(is_column),
                factors = I(names(Filter(function(each) is.factor(each) || is.character(each), values))))
  if (!text_of(c(model, rows, page)) %in% seen) {
    seen <<- c(seen, text_of(c(model, rows, page)))
    stem <- file.path(folder, length(seen))
    write.csv(table, paste0(stem, ".csv"), row.names = FALSE, na = "")
    jsonlite::write_json(c(model, list(page = page, deviance = sum(deviance(fit)))), paste0(stem, ".json"), auto_unbox = TRUE,
                         digits = NA, null = "null")
  }
}
noting <- function(fitter, page) function(...) {
  call <- match.call(eval(fitter), sys.call())
  call[[1]] <- fitter
  fit <- eval(call, parent.frame())
  try(note(call, fit, parent.frame(), page), TRUE)
  fit
}
pdf(NULL)
for (package in c("stats", "datasets", "MASS", "car", "robustbase", "boot")) {
  suppressMessages(library(package, character.only = TRUE))
  pages <- tools::Rd_db(package)
  for (page in names(pages)) {
    tools::Rd2ex(pages[[page]], file <- tempfile(), commentDonttest = FALSE)
    if (!file.exists(file) || !any(grepl("\\bg?lm\\(", readLines(file)))) next
    lm <- noting(quote(stats::lm), page)
    glm <- noting(quote(stats::glm), page)
    for (code in parse(file)) {
      setTimeLimit(elapsed = 3, transient = TRUE)
      try(suppressWarnings(capture.output(eval(code, globalenv()))), TRUE)
      setTimeLimit()
    }
  }
}
