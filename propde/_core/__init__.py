"""What every other folder shares: errors and notes, the options, arrays and paths."""
