"""The `ipdsr` command."""
