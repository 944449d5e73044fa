"""One reading of time, for tables and exports: stamps, time zones and clock changes."""
