# survey::calibrate by raking, to equal totals within each variable. Usage: Rscript calibrate.R FOLDER TOTAL
# If the records have outcomes, the time includes their means in each domain, and those are the answer.
suppressMessages(library(survey))
args <- commandArgs(trailingOnly = TRUE)
records <- read.csv(file.path(args[1], "records.csv"), stringsAsFactors = TRUE)
total <- as.numeric(args[2])
outcomes <- grep("^outcome", names(records), value = TRUE)
variables <- setdiff(names(records), c("base", "domain", outcomes))
perLevel <- function(name) rep(total / nlevels(records[[name]]), nlevels(records[[name]]) - 1)
population <- c(total, unlist(lapply(variables, perLevel)))
design <- svydesign(ids = ~1, weights = ~base, data = records)

seconds <- system.time({
  fitted <- calibrate(design, reformulate(variables), population, calfun = "raking")
  answer <- if (length(outcomes)) t(svyby(reformulate(outcomes), ~domain, fitted, svymean)[outcomes]) else weights(fitted)
})[["elapsed"]]
writeBin(as.numeric(answer), file.path(args[1], "answer"))
cat(seconds, "\n")
