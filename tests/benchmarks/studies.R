# Write the large studies that Debian packages and the project does not ship, on a log2 scale.
# studies.py calls this. Usage: Rscript studies.R FOLDER

suppressMessages({library(Biobase); library(SummarizedExperiment); library(edgeR)})
folder <- commandArgs(trailingOnly = TRUE)[1]
save_study <- function(name, values, control, treated) {
  table <- cbind(values[, control], values[, treated])
  colnames(table) <- c(paste0("control", seq_along(control)), paste0("treated", seq_along(treated)))
  write.csv(round(table, 3), file.path(folder, paste0(name, ".csv")), row.names = FALSE)
}

data(ALL, package = "ALL")
b_cell <- startsWith(as.character(ALL$BT), "B")
plain <- which(b_cell & ALL$mol.biol == "NEG")
save_study("bcr-abl", exprs(ALL), plain, which(b_cell & ALL$mol.biol == "BCR/ABL"))
save_study("b-v-t", exprs(ALL), plain, which(!b_cell))

data(bladderdata, package = "bladderbatch")
stage <- bladderEset$outcome
save_study("bladder-stage", exprs(bladderEset), grep("sTCC", stage), which(stage == "mTCC"))

data(humanGender, package = "DEGreport")
sex <- humanGender$group
counts <- DGEList(assay(humanGender), group = sex)
counts <- calcNormFactors(counts[filterByExpr(counts), , keep.lib.sizes = FALSE])
save_study("sex", cpm(counts, log = TRUE, prior.count = 3), which(sex == "Female"), which(sex == "Male"))

# The same 17 people, in the same order, before infection and at the height of the illness.
data(fluExample, package = "qusage")
at <- function(hours) intersect(order(flu.meta$Subject), which(flu.meta$Hours.Numeric == hours))
save_study("flu", eset.full, at(0), at(77))
