"""This package holds what `reduce`, `solve` and `evaluate` return, and what their commands write.

- `result` is the public `Result`. It holds only data, so it outlives its problem and can be pickled.
- `builders` makes a result and its summary from a problem and what was computed on it.
- `output_files` lists the files that each command writes, and writes them.
"""
