"""What every layer uses: errors, limits, array types, caches, column types, and the wording of numbers."""
