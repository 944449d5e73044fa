"""Any two-stage program as a Problem. A linear or mixed-integer one is held as matrices."""
