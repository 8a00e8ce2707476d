"""The one immutable value that describes a user's work, and the views and pairs of fits drawn from it."""
