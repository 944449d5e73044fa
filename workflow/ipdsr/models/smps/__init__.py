"""Two-stage instances in SMPS, in and out: a core file in MPS, a time file and a stoch file."""
