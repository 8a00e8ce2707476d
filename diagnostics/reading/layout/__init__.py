"""Where the table stands in a grid: which rows are its header, its cases, and the notes around it."""
