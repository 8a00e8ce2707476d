"""Files that state their own column types: SPSS, Stata, SAS and Parquet."""
