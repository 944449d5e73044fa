"""Running and validating a method, and what the methods share. They themselves are in `methods`."""
