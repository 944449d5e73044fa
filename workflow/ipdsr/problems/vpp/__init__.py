"""The virtual power plant of the paper's Section III."""
