# Run the R peers on one experiment after another. benchmark.py calls this.
# Usage: Rscript peers.R FOLDER, where FOLDER/jobs.csv lists raw files of doubles.

suppressMessages({library(limma); library(qvalue); library(fdrtool)})
folder <- commandArgs(trailingOnly = TRUE)[1]
jobs <- read.csv(file.path(folder, "jobs.csv"))

moderated_p <- function(x, n_control) {
  design <- cbind(1, seq_len(ncol(x)) > n_control)
  eBayes(lmFit(x, design))$p.value[, 2]
}
or_na <- function(value) tryCatch(suppressWarnings(value), error = function(e) NA)
seconds <- function(run, times) {
  run()
  median(replicate(times, system.time(run())[["elapsed"]]))
}

for (i in seq_len(nrow(jobs))) {
  job <- jobs[i, ]
  path <- file.path(folder, job$name)
  x <- matrix(readBin(path, "double", job$genes * job$samples), job$genes, byrow = TRUE)
  if (job$task == "time") {
    result <- c(
      convest = seconds(function() propTrueNull(moderated_p(x, job$n_control), method = "convest"), 3),
      qvalue = seconds(function() qvalue(moderated_p(x, job$n_control)), 15))
  } else {
    p <- moderated_p(x, job$n_control)
    q <- or_na(qvalue(p))
    listed <- if (is.list(q)) which(q$qvalues < 0.1) else integer(0)
    result <- c(
      qvalue = if (is.list(q)) 1 - q$pi0 else NA,
      `limma-convest` = 1 - propTrueNull(p, method = "convest"),
      `limma-lfdr` = 1 - propTrueNull(p),
      fdrtool = or_na(1 - fdrtool(p, "pvalue", plot = FALSE, verbose = FALSE)$param[[1, "eta0"]]),
      listed = length(listed), false = sum(listed > job$changed))
  }
  write.csv(t(result), paste0(path, ".csv"), row.names = FALSE)
}

versions <- sapply(c("base", "limma", "qvalue", "fdrtool"), function(p) format(packageVersion(p)))
write.csv(t(versions), file.path(folder, "versions.csv"), row.names = FALSE)
