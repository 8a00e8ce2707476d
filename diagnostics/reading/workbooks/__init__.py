"""Workbooks and web pages to a grid of cells, with what else a sheet holds: merged, hidden and stray cells."""
