"""What surrounds every page: its title, sidebar, messages, guided steps, style and script."""
