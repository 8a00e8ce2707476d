"""Text, widgets and plots, as every page uses them."""
