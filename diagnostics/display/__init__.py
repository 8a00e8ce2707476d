"""Sentences, tables and plots, which the pages and the report share. Nothing here imports Streamlit."""
