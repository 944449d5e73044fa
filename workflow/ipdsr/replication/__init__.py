"""What only the paper and the studies need. The library imports nothing from here."""
