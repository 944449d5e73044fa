"""The picture of a result, and the style of all figures. Nothing here solves."""
