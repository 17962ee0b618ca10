# Run the R peers on some experiments. peers.py calls this.
# Usage: Rscript peers.R JOBS, where JOBS is a CSV with the columns task, file, genes and controls.
# A file holds raw doubles, gene by gene. A task is "planted", "study", "paired" (a study in pairs)
# or "time". The results go to standard output, as CSV.

suppressMessages({library(limma); library(qvalue); library(fdrtool)})
has_ashr <- requireNamespace("ashr", quietly = TRUE)
or_na <- function(value) tryCatch(suppressWarnings(value), error = function(e) NA)

report_times <- function(moderated, report) {
  seconds <- function(run, times) {
    run()
    median(replicate(times, system.time(run())[["elapsed"]]))
  }
  report("limma-convest", "seconds",
         seconds(function() propTrueNull(moderated()$p.value[, 2], method = "convest"), 3))
  report("qvalue", "seconds", seconds(function() qvalue(moderated()$p.value[, 2]), 15))
  for (name in c("base", "limma", "qvalue", "fdrtool", if (has_ashr) "ashr"))
    report(name, "version", format(packageVersion(name)))
}

# Each line gives a method, a fold change, and the share above it. A fold of 1 is the changed share.
report_shares <- function(fit, is_study, report) {
  p <- fit$p.value[, 2]
  difference <- fit$coefficients[, 2]
  q <- or_na(qvalue(p))
  report("qvalue", 1, if (is.list(q)) 1 - q$pi0 else NA)
  if (is.list(q)) report("qvalue", "listed", which(q$qvalues < 0.1))
  report("limma-convest", 1, 1 - propTrueNull(p, method = "convest"))
  report("limma-lfdr", 1, 1 - propTrueNull(p))
  report("fdrtool", 1, or_na(1 - fdrtool(p, "pvalue", plot = FALSE, verbose = FALSE)$param[[1, "eta0"]]))

  folds <- if (is_study) c(1, 1.25, 1.5, 2) else 1
  if (is_study) {
    listed <- p.adjust(p, "BH") < 0.1
    report("limma-list", "listed", which(listed))
    report("limma-list", folds, sapply(log2(folds), function(cut) mean(listed & abs(difference) > cut)))
  }
  run_ashr <- function(method, ...) {
    se <- sqrt(fit$s2.post) * fit$stdev.unscaled[, 2]
    g <- suppressWarnings(ashr::ash(difference, se, df = fit$df.total[1], outputlevel = 1, ...))$fitted_g
    cuts <- pmax(log2(folds), 1e-12)
    report(method, folds, pmax(0, 1 - ashr::mixcdf(g, cuts) + ashr::mixcdf(g, -cuts)))
  }
  if (has_ashr) run_ashr("ashr")
  # With no lean toward the null, and each side free, ashr gives a better curve and a useless share.
  if (has_ashr && is_study) run_ashr("ashr-free", mixcompdist = "halfuniform", prior = "uniform")
}

jobs <- read.csv(commandArgs(trailingOnly = TRUE)[1])
for (i in seq_len(nrow(jobs))) {
  job <- jobs[i, ]
  x <- matrix(readBin(job$file, "double", file.size(job$file) / 8), job$genes, byrow = TRUE)
  design <- cbind(1, seq_len(ncol(x)) > job$controls)
  if (job$task == "paired") design <- cbind(design, rbind(diag(job$controls), diag(job$controls))[, -1])
  is_study <- job$task %in% c("study", "paired")
  moderated <- function() eBayes(lmFit(x, design), trend = is_study)
  report <- function(method, what, value) {
    if (length(value)) cat(paste(i - 1, method, what, value, sep = ","), sep = "\n")
  }
  if (job$task == "time") report_times(moderated, report) else report_shares(moderated(), is_study, report)
}
