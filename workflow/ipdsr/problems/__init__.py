"""Two-stage problems, as a reduction method sees them."""
