"""The command line, the report, and the files that they write."""
