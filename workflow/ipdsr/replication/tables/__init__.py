"""This package lays out stored results as tables, with a module for each target of the workflow.

`table_files` writes and reads them, and `verification` compares them with those of a reference run.
"""
