"""Streamlit code that the pages share. It lives here because any script directly in pages/ becomes a page."""
