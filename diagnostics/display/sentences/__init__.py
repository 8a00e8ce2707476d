"""Results as plain sentences. They hold users' names as typed, so whatever shows them must escape them."""
