"""What every layer shares: errors, names, arrays, settings, the log and the machine."""
