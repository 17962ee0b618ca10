# Write the two shipped data sets from Debian's r-bioc-multtest and r-bioc-bladderbatch.
# Run from the repository's root: Rscript data/make.R

save_set <- function(name, values, samples) {
  table <- data.frame(gene = rownames(values), round(values, 3), check.names = FALSE)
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
