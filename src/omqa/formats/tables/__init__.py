"""CSV, TSV, Parquet, workbooks and data frames."""
