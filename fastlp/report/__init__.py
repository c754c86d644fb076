"""What people see: summaries, progress and plots."""
