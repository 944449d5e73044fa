"""Files in and out: cells and numbers, YAML, users' code, and writing that is all or nothing."""
