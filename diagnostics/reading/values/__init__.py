"""What the text in a column means: numbers, dates, durations, categories and missing values."""
