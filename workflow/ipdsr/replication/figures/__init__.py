"""This package draws the figures from stored results, with a module for each target of the workflow.

Their captions are in workflow/report.
"""
