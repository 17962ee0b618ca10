"""Results as files and pictures, for the chapters and the command line."""
