"""One visitor's work: its state on the server, its copy in the browser, and its downloads."""
