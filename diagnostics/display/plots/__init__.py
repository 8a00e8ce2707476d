"""Finished results to Plotly figures."""
