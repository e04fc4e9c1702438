"""Parquet, Feather and CSV as sources. Only `format`, `header` and `own_tables` work without pyarrow."""
