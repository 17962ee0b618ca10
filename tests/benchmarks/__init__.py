"""The scripts that write data/recorded, and the tests that those records are current."""
