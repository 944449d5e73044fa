"""This package turns an export into a scenario set. It is the work behind `ipdsr import`.

An export is a file as a grid operator, an exchange or a meter delivers it: a time series with its titles, units, time
zone and gaps. A matrix with one scenario in each row or column is accepted too.

`assembly.import_scenarios` is the entry point, and `request` defines what it is asked for. An export goes through the
modules in this order:

1. `sources` opens the files of one series, and decides which of their tables count and of what kind each is.
2. `dated_rows` finds the rows with data among titles and totals. `headers` names the columns, and `date_numbers`
   spells out dates that are stored as numbers.
3. `time_series` takes one such table through steps 4 to 7.
4. `time_axes` lists the ways in which the columns give each row's time.
5. `clock` chooses one of them and checks it against the others. `file_zones` finds its time zone.
6. `columns` adds up the columns of values, and converts their units.
7. `local_time` puts each value on the local clock, as `pieces`. It takes the lengths of the intervals from
   `intervals`, the days of 23 and 25 hours from `clock_changes`, and drops duplicates with `repeats`.
8. `days` cuts the series into daily `profiles`, and fills or drops the days with gaps.
9. `alignment` matches the profiles of the different series, and `weeks` joins the days if weeks are wanted.
10. `assembly` resamples and scales the profiles, and returns the scenario set with a `report`.

A matrix, or a long table with a column `scenario`, skips steps 2 to 8: `matrices` reads it into profiles, helped by
`matrix_labels`. A DataFrame with a time index enters through `frames`, and is then treated as an export.

Where a file leaves something open, such as the order of day and month, a module raises `AmbiguousTableError` with a
guess for the option that settles it. `sources` then reads the file again under that guess, only to find the next
ambiguity. The import is still refused, but one message lists all the options that the user must give.
"""
