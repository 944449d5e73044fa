"""IPDSR-plus, our method."""
