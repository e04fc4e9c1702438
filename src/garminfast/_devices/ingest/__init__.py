"""Keeps many live receivers in one folder, as recordings and as Parquet."""
