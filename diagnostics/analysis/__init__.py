"""The one immutable value that describes a user's work, and the views that pages take of it."""
