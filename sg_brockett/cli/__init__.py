"""The command line. Each command's module, and all that it needs, loads only when it is run."""
