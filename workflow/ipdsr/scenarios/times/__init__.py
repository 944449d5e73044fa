"""This package interprets dates, times and time zones, both for scenario tables and for imports.

`stamps` parses dates and clock times. `zones` knows each time zone's offsets and clock changes. `zone_names` builds on
that to find the zone that a text such as "time (CET)" names.

Times are plain numbers throughout: minutes since 1970, or since midnight, and days since 1970. An instant is a time in
UTC, and an offset is the minutes by which a local clock is ahead of UTC.
"""
