# Gene Ontology's biological processes, from Debian's r-bioc-org.hs.eg.db and r-bioc-go.db.

suppressMessages({library(org.Hs.eg.db); library(GO.db)})

# Return the sets that hold from `least` to `most` of these gene symbols, named by their GO ids.
go_sets <- function(symbols, least, most) {
  symbol_of <- unlist(as.list(org.Hs.egSYMBOL))
  links <- toTable(org.Hs.egGO2ALLEGS)  # a term holds the genes of the terms below it too
  links$symbol <- symbol_of[links$gene_id]
  links <- links[links$Ontology == "BP" & links$symbol %in% symbols, ]
  sets <- lapply(split(links$symbol, links$go_id), function(x) sort(unique(x), method = "radix"))
  sets <- sets[lengths(sets) >= least & lengths(sets) <= most]
  sets[!duplicated(sets)]
}

write_gmt <- function(sets, path) {
  file <- gzfile(path, "w", compression = 9)
  writeLines(paste(Term(names(sets)), names(sets), sapply(sets, paste, collapse = "\t"), sep = "\t"), file)
  close(file)
}
