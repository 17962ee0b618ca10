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

packages <- c("edgeR", "limma", "qvalue", "MASS")
versions <- sapply(packages, function(name) packageDescription(name)$Version)
writeLines(c(R.version.string, paste(packages, versions)), "versions.txt")
