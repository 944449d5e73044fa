"""Cells, numbers and labels from CSV, xlsx and Parquet files, however they were saved."""
