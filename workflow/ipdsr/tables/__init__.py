"""Cells, numbers and labels from CSV, xlsx, Parquet and zip files, however they were saved."""
