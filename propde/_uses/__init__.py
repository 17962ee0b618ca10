"""What the share is for: planning the next experiment, and finding the gene sets that changed."""
