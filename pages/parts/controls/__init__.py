"""The menus and forms that edit the analysis."""
