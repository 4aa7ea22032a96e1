# survey::calibrate by raking, to equal totals within each variable. Usage: Rscript calibrate.R FOLDER TOTAL
suppressMessages(library(survey))
args <- commandArgs(trailingOnly = TRUE)
records <- read.csv(file.path(args[1], "records.csv"), stringsAsFactors = TRUE)
total <- as.numeric(args[2])
variables <- setdiff(names(records), "base")
perLevel <- function(name) rep(total / nlevels(records[[name]]), nlevels(records[[name]]) - 1)
population <- c(total, unlist(lapply(variables, perLevel)))
design <- svydesign(ids = ~1, weights = ~base, data = records)

seconds <- system.time(
  fitted <- calibrate(design, reformulate(variables), population, calfun = "raking")
)[["elapsed"]]
writeBin(as.numeric(weights(fitted)), file.path(args[1], "answer"))
cat(seconds, "\n")
