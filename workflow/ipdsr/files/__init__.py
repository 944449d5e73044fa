"""This package reads and writes files. It knows their formats, but nothing of scenarios or models.

A table is read in three steps:

1. `table_files` tells a file's format from its content, unpacks it with `archives`, and passes it to `text_files`
   (helped by `encodings` and `spaced_text`) or to `workbooks`.
2. The result is a `table.Table`: raw cells that remember their line and column, for the sake of messages.
3. `numbers` turns a column into floats. It uses `units`, and what `declarations` finds in the table's title.

The other modules serve single purposes. `yaml_file` reads a config. `user_code` runs a user's Python file, with the
modules that `siblings` imports from beside it. `labels` keeps scenario labels intact in CSV files. `output` writes a
set of files completely or not at all, and relies on `signals` for that.
"""
