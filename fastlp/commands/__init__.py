"""One module for each family of commands: options in, report out. Numerical libraries load on first use."""
