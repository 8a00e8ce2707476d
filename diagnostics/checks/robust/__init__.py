"""Fits that give unusual cases less weight instead of deleting them."""
