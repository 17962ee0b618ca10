# Write the shipped data sets from Debian's r-bioc-multtest, -bladderbatch, -goseq and -qusage, and
# the gene sets from r-bioc-org.hs.eg.db and -go.db.
# Run from the repository's root: Rscript data/make.R

save_set <- function(name, values, samples, digits = 3) {
  table <- data.frame(gene = rownames(values), round(values, digits), check.names = FALSE)
  write.csv(table, gzfile(sprintf("data/%s.csv.gz", name), compression = 9),
            row.names = FALSE, quote = FALSE)
  write.csv(samples, sprintf("data/%s-samples.csv", name), row.names = FALSE, quote = FALSE)
}

data(golub, package = "multtest")
group <- ifelse(golub.cl == 0, "ALL", "AML")
dimnames(golub) <- list(golub.gnames[, 3], paste0(group, ave(golub.cl, group, FUN = seq_along)))
save_set("golub", golub, data.frame(sample = colnames(golub), group = group))

suppressMessages(library(bladderbatch))
data(bladderdata)
values <- exprs(bladderEset)[c(TRUE, FALSE), ]  # every second probe set, to keep the file small
colnames(values) <- sub(".CEL", "", colnames(values), fixed = TRUE)
info <- pData(bladderEset)
save_set("bladder", values, data.frame(sample = colnames(values), group = tolower(info$cancer),
                                       batch = info$batch, outcome = info$outcome))

counts <- as.matrix(read.delim(system.file("extdata", "Li_sum.txt", package = "goseq"), row.names = 1))
group <- rep(c("control", "androgen"), c(4, 3))
colnames(counts) <- paste0(group, c(1:4, 1:3))
save_set("lncap", counts[rowSums(counts) > 0, ], data.frame(sample = colnames(counts), group = group))

data(fluExample, package = "qusage")
order <- order(flu.meta$Hours.Numeric, flu.meta$Subject)
info <- flu.meta[order, ]
values <- eset.full[c(TRUE, TRUE, FALSE), order]  # two genes of every three, to keep the file small
colnames(values) <- info$SampleID
save_set("flu", values, digits = 2, data.frame(
  sample = info$SampleID, group = paste0(info$Hours, "h"), person = info$Subject,
  illness = ifelse(info$Condition == "sx", "ill", "well")))

# The biological processes that hold 15 to 200 of those genes. Of equal sets, the first is kept.
source("tests/benchmarks/go.R")
write_gmt(go_sets(rownames(values), 15, 200), "data/flu-sets.gmt.gz")
