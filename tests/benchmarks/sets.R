# The R side of the benchmark of gene sets. sets.py calls this, with a TASK and a FOLDER.
# "studies" writes three studies that have gene symbols, each with its Gene Ontology sets.
# "test" and "time" read values.csv and sets.gmt, and write CSV to standard output.

suppressMessages(library(limma))
task <- commandArgs(trailingOnly = TRUE)[1]
folder <- commandArgs(trailingOnly = TRUE)[2]

if (task == "studies") {
  source(file.path(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))), "go.R"))
  suppressMessages({library(SummarizedExperiment); library(edgeR)})
  save_study <- function(name, values, control, treated) {
    table <- values[!is.na(rownames(values)) & !duplicated(rownames(values)), c(control, treated)]
    colnames(table) <- c(paste0("control", seq_along(control)), paste0("treated", seq_along(treated)))
    write.csv(round(table, 3), file.path(folder, paste0(name, ".csv")))
    write_gmt(go_sets(rownames(table), 15, 200), file.path(folder, paste0(name, ".gmt.gz")))
  }
  data(fluExample, package = "qusage")
  at <- function(hours) intersect(order(flu.meta$Subject), which(flu.meta$Hours.Numeric == hours))
  save_study("flu", eset.full, at(0), at(77))

  data(fluVaccine, package = "qusage")
  people <- fluVaccine$phenoData$GSE59654
  on <- function(day) intersect(order(people$subjectId), which(people$bloodDrawDay == day))
  save_study("vaccine", fluVaccine$esets$GSE59654, on("d0"), on("d7"))

  data(humanGender, package = "DEGreport")
  sex <- humanGender$group
  counts <- DGEList(assay(humanGender), group = sex)
  counts <- calcNormFactors(counts[filterByExpr(counts), , keep.lib.sizes = FALSE])
  values <- cpm(counts, log = TRUE, prior.count = 3)
  rownames(values) <- suppressMessages(mapIds(org.Hs.eg.db, rownames(values), "SYMBOL", "ENSEMBL"))
  save_study("sex", values, which(sex == "Female")[1:41], which(sex == "Male")[1:41])
  quit()
}

x <- as.matrix(read.csv(file.path(folder, "values.csv"), row.names = 1, na.strings = ""))
design <- cbind(1, startsWith(colnames(x), "treated"))
sets <- lapply(strsplit(readLines(file.path(folder, "sets.gmt")), "\t"), function(line) line[-(1:2)])
names(sets) <- seq_along(sets)
index <- ids2indices(sets, rownames(x), remove.empty = FALSE)
run_camera <- function(correlation)
  camera(x, index, design, inter.gene.cor = correlation, trend.var = TRUE, sort = FALSE)$PValue

if (task == "time") {
  seconds <- function(run) median(replicate(3, system.time(run())[["elapsed"]]))
  found <- data.frame(`camera-fixed` = seconds(function() run_camera(0.01)),
                      `camera-estimated` = seconds(function() run_camera(NA)),
                      ids2indices = seconds(function() ids2indices(sets, rownames(x))),
                      limma = format(packageVersion("limma")), check.names = FALSE)
} else {
  t <- eBayes(lmFit(x, design), trend = TRUE)$t[, 2]
  by_ranks <- function(way) pmin(sapply(index, geneSetTest, t, alternative = way, type = "t"), 1)
  found <- data.frame(`camera-fixed` = run_camera(0.01), `camera-estimated` = run_camera(NA),
                      `geneSetTest-either` = by_ranks("either"),
                      `geneSetTest-mixed` = by_ranks("mixed"), check.names = FALSE)
}
write.csv(found, stdout(), row.names = FALSE)
