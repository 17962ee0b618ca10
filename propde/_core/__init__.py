"""What every other folder shares: errors, messages, validation and the experiment."""
