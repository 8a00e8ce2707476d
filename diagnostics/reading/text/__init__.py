"""Plain text to a grid of cells: its encoding, separator and quotation marks."""
