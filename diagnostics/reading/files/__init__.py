"""A file as a whole: its bytes, its format, its size, archives, and the child process that reads packed ones."""
