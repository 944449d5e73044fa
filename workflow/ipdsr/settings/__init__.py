"""The config: checked once at the door, and from there on typed and frozen."""
