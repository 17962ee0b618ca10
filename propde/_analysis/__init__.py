"""The public functions and their results. All of them run the one pipeline in estimate.py."""
