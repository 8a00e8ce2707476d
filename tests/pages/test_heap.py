"""In a process of its own, since the allocator's settings last."""

import platform
import subprocess
import sys

import pytest

from tests.support import ROOT

VISIT = """
from concurrent.futures import ThreadPoolExecutor
import psutil
from pages.parts import heap

def megabytes():
    return psutil.Process().memory_info().rss / 1e6

def visit():
    kept = bytearray(200_000)
    scratch = [b"x" * 1_000_000 for _ in range(40)]
    return kept

with ThreadPoolExecutor(1) as earlier_thread:
    earlier_thread.submit(bytearray, 1000).result()
    heap.set_up()
    before = megabytes()
    state = [earlier_thread.submit(visit).result()]
during = megabytes()
with heap.giving_back():
    state.clear()
print(during - before, megabytes() - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="Other allocators return memory unasked.")
def test_what_a_visitors_thread_used_leaves_with_their_state():
    output = subprocess.check_output([sys.executable, "-c", VISIT], cwd=ROOT)
    during, after = map(float, output.split())
    assert during > 35
    assert after < 10
