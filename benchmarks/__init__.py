"""Speed, as ratios taken in one run. See docs/performance.md."""

import os

# As in the dashboard. This comes before NumPy's import, and R and other checkouts' processes inherit it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
