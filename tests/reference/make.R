# Write the output of limma, edgeR, qvalue and MASS that the tests compare with.
# Run in this folder: Rscript make.R

set.seed(1)
save <- function(table, name) write.csv(table, paste0(name, ".csv"), row.names = FALSE, quote = FALSE)

experiment <- function(name, n1, n2, sd, missing = 0, genes = 120) {
  treated <- rep(0:1, c(n1, n2))
  effect <- 2 * (seq_len(genes) <= 0.3 * genes)
  x <- round(sd * (matrix(rnorm(genes * (n1 + n2)), genes) + outer(effect, treated)), 2)
  colnames(x) <- c(paste0("control", 1:n1), paste0("treated", 1:n2))
  gaps <- matrix(runif(length(x)) < missing, genes)
  gaps[, c(1, 2, n1 + 1, n1 + 2)] <- FALSE # every gene keeps two values a group
  x[gaps] <- NA
  fit <- limma::eBayes(limma::lmFit(x, cbind(1, treated)))
  results <- cbind(variance = fit$s2.post, df = fit$df.total, p_value = fit$p.value[, 2])
  save(cbind(x, signif(results, 9)), name)
  cat(name, "prior degrees of freedom:", fit$df.prior, "\n")
  x
}

varied <- function() sqrt(4 / rchisq(120, 4))
x <- experiment("limma-balanced", 4, 4, varied())
invisible(experiment("limma-unequal-groups", 2, 5, varied()))
invisible(experiment("limma-missing", 4, 5, varied(), missing = 0.3))
invisible(experiment("limma-equal-variances", 3, 3, 1))

# Huber's proposal 2 for the rows of limma-balanced.csv.
huber <- t(apply(x, 1, function(row) unlist(MASS::hubers(row, k = 1.5, tol = 1e-10))))
save(signif(huber, 9), "huber")

shares <- c(few = 0.1, half = 0.5, most = 0.9)
p <- sapply(shares, function(s) signif(2 * pnorm(-abs(rnorm(300, 2 * (1:300 <= 300 * s)))), 3))
fits <- apply(p, 2, qvalue::qvalue)
save(cbind(p = as.data.frame(p), q = signif(sapply(fits, `[[`, "qvalues"), 9)), "qvalue")
save(t(sapply(fits, `[[`, "pi0")), "qvalue-unchanged")

# Variances that fall with the mean, as those of log counts do.
level <- runif(120, 0, 12)
x <- round(level + (0.2 + 2^(-level / 2)) * varied() * matrix(rnorm(120 * 7), 120), 2)
colnames(x) <- c(paste0("control", 1:3), paste0("treated", 1:4))
x[1:30, 7] <- NA
fit <- limma::eBayes(limma::lmFit(x, cbind(1, rep(0:1, 3:4))), trend = TRUE)
results <- cbind(variance = fit$s2.post, df = fit$df.total, p_value = fit$p.value[, 2])
save(cbind(x, signif(results, 9)), "limma-trend")

# Five pairs, and then the same samples with three batches and an age. Some values are missing.
level <- runif(120, 0, 12)
x <- round(level + matrix(rnorm(120 * 5), 120)[, c(1:5, 1:5)] + varied() * matrix(rnorm(1200), 120), 2)
colnames(x) <- c(paste0("control", 1:5), paste0("treated", 1:5))
x[1:30, 7] <- x[21:40, 2] <- NA
treated <- rep(0:1, each = 5)
models <- list(
  paired = model.matrix(~ treated + factor(rep(1:5, 2))),
  adjusted = model.matrix(~ treated + factor(c(1, 1, 2, 3, 3, 1, 2, 2, 2, 3)) + c(3, 5, 8, 4, 9, 7, 6, 2, 4, 11)))
for (name in names(models)) {
  fit <- limma::eBayes(suppressWarnings(limma::lmFit(x, models[[name]])), trend = TRUE)
  results <- cbind(difference = fit$coefficients[, 2], p_value = fit$p.value[, 2])
  save(cbind(x, signif(results, 10)), paste0("limma-", name))
}

counts <- read.csv("../../data/lncap.csv.gz", row.names = 1)
counts <- edgeR::DGEList(counts[seq(1, nrow(counts), 40), ], group = rep(0:1, 4:3))
counts <- edgeR::calcNormFactors(counts[edgeR::filterByExpr(counts), , keep.lib.sizes = FALSE])
logs <- edgeR::cpm(counts, log = TRUE, prior.count = 3)
save(data.frame(gene = rownames(logs), round(logs, 6)), "edger")

# Groups of more than 10, where filterByExpr asks for fewer samples than the smaller group has.
# Gene i has many reads in about i / 3 of the samples, so some genes lie on each side of any cut.
set.seed(2)
many <- t(sapply(1:135, function(i) sample(45) <= ceiling(i / 3)))
counts <- matrix(rpois(length(many), ifelse(many, 40, 1)), 135)
colnames(counts) <- c(paste0("control", 1:21), paste0("treated", 1:24))
sizes <- list(c(10, 24), c(11, 11), c(14, 24), c(21, 20), c(21, 24))
kept <- sapply(sizes, function(n) {
  chosen <- counts[, c(1:n[1], 21 + 1:n[2])]
  as.integer(edgeR::filterByExpr(chosen, group = rep(0:1, n)))
})
colnames(kept) <- sapply(sizes, function(n) paste0("kept_", n[1], "_", n[2]))
save(cbind(counts, kept), "edger-large-groups")

# Results tables as the three programs write them, for 1,000 genes in three groups of 4. In group b
# the first 100 genes rise and the next 100 fall, by 2 to 6-fold. Only the digits are shortened.
set.seed(3)
group <- factor(rep(c("a", "b", "c"), each = 4))
size <- function() runif(200, 1, 2.6) * rep(c(1, -1), each = 100)
effects <- cbind(0, c(size(), rep(0, 800)), c(rep(0, 100), size(), rep(0, 700)))
means <- 2^(runif(1000, 4, 11) + effects[, group])
counts <- matrix(rnbinom(12000, mu = means, size = 1 / (0.02 + 1 / means)), 1000)
dimnames(counts) <- list(paste0("g", 1:1000), paste0(group, 1:4))
two <- group != "c"
design <- model.matrix(~ droplevels(group[two]))

dir.create("results", showWarnings = FALSE)
result <- function(table, name) {
  table <- as.data.frame(table)
  numeric <- sapply(table, is.double)
  table[numeric] <- signif(table[numeric], 6)
  write.csv(table, gzfile(paste0("results/", name, ".csv.gz")))
}
result(counts[, two], "counts")

deseq <- function(kept, ...) {
  samples <- data.frame(group = droplevels(group[kept]))
  DESeq2::DESeq(DESeq2::DESeqDataSetFromMatrix(counts[, kept], samples, ~group), quiet = TRUE, ...)
}
fit <- deseq(two)
result(DESeq2::results(fit), "deseq2")
result(DESeq2::results(fit, tidy = TRUE), "deseq2-tidy")
result(DESeq2::results(deseq(two, useT = TRUE)), "deseq2-t")
result(DESeq2::results(deseq(two, test = "LRT", reduced = ~1)), "deseq2-lrt")
result(DESeq2::results(deseq(TRUE, test = "LRT", reduced = ~1)), "deseq2-lrt-three")
result(DESeq2::lfcShrink(fit, coef = 2, type = "normal", quiet = TRUE), "deseq2-shrunken")
for (side in c("greaterAbs", "lessAbs", "greater")) {
  threshold <- if (side == "greater") 0 else 0.5
  result(DESeq2::results(fit, lfcThreshold = threshold, altHypothesis = side), paste0("deseq2-", side))
}

edger <- function(counts, design) edgeR::estimateDisp(edgeR::calcNormFactors(counts), design)
top <- function(test) edgeR::topTags(test, n = Inf)
y <- edger(edgeR::DGEList(counts[, two], group = droplevels(group[two])), design)
fit <- edgeR::glmQLFit(y, design)
result(top(edgeR::exactTest(y)), "edger-exact")
result(top(edgeR::glmLRT(edgeR::glmFit(y, design))), "edger-lrt")
result(top(edgeR::glmQLFTest(fit)), "edger-ql")
result(top(edgeR::glmTreat(fit, lfc = 0.5)), "edger-treat")
all <- edger(edgeR::DGEList(counts), model.matrix(~group))
result(top(edgeR::glmQLFTest(edgeR::glmQLFit(all, all$design), coef = 2:3)), "edger-three")

fit <- limma::lmFit(limma::voom(y, design), design)
result(limma::topTable(limma::eBayes(fit), 2, Inf), "limma")
result(limma::topTable(limma::eBayes(fit), 2, Inf, confint = TRUE), "limma-limits")
result(limma::topTable(limma::eBayes(fit), 2, 500), "limma-top-half")
result(limma::topTreat(limma::treat(fit, lfc = 0.5), 2, number = Inf), "limma-treat")
fit <- limma::eBayes(limma::lmFit(limma::voom(all, all$design), all$design))
result(limma::topTable(fit, 2:3, Inf), "limma-three")

# One sample has four times the SD of the rest, and its noise is its own. Then limma's free weights
# should be nearly ours.
set.seed(4)
sd <- rep(c(1, 4, 1), c(10, 1, 5))
noise <- sqrt(6 / rchisq(600, 6)) * matrix(rnorm(600 * 16), 600) %*% diag(sd)
treated <- rep(0:1, each = 8)
x <- round(runif(600, 0, 30) + noise + outer(rep(c(2, -2, 0), c(60, 60, 480)), treated), 2)
colnames(x) <- c(paste0("control", 1:8), paste0("treated", 1:8))
weights <- limma::arrayWeights(x, cbind(1, treated))
fit <- limma::eBayes(limma::lmFit(x, cbind(1, treated), weights = weights), trend = TRUE)
results <- cbind(difference = fit$coefficients[, 2], p_value = fit$p.value[, 2])
save(cbind(x, signif(results, 9)), "limma-weighted")
save(data.frame(sample = colnames(x), weight = signif(weights, 10)), "limma-weights")

# Two treatments in two genotypes: alone, with an age, and with the animals as pairs. The
# genotypes differ in their numbers of samples, and some values are missing.
set.seed(5)
treated <- rep(0:1, each = 7)
second <- rep(rep(0:1, 4:3), 2)
age <- c(3, 5, 8, 4, 9, 7, 6, 2, 4, 11, 5, 6, 3, 10)
effects <- matrix(rnorm(120 * 3), 120) %*% rbind(treated, second, treated * second)
x <- round(runif(120, 0, 30) + effects + varied() * matrix(rnorm(120 * 14), 120), 2)
colnames(x) <- c(paste0("control", 1:7), paste0("treated", 1:7))
x[1:30, 9] <- x[21:40, 5] <- NA
both <- treated * second
models <- list(
  plain = model.matrix(~ both + treated + second),
  adjusted = model.matrix(~ both + treated + second + age),
  paired = model.matrix(~ both + treated + factor(rep(1:7, 2))))
for (name in names(models)) {
  fit <- limma::eBayes(suppressWarnings(limma::lmFit(x, models[[name]])), trend = TRUE)
  error <- fit$stdev.unscaled[, 2] * sqrt(fit$s2.post)
  results <- cbind(difference = fit$coefficients[, 2], standard_error = error,
                   p_value = fit$p.value[, 2], adjusted_p = p.adjust(fit$p.value[, 2], "BH"))
  save(cbind(x, signif(results, 10)), paste0("limma-between-", name))
}

packages <- c("DESeq2", "edgeR", "limma", "qvalue", "MASS")
versions <- sapply(packages, function(name) packageDescription(name)$Version)
writeLines(c(R.version.string, paste(packages, versions)), "versions.txt")
