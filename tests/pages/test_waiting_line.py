import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from pages.parts import waiting_line

PATIENCE = 30


@pytest.fixture
def others(monkeypatch):
    monkeypatch.setattr(waiting_line, "_last", None)
    with ThreadPoolExecutor(8) as pool:
        yield pool


@pytest.fixture
def no_run_is_long(monkeypatch):
    monkeypatch.setattr(waiting_line, "_LONGEST_SECONDS", 2 * PATIENCE)


@waiting_line.served()
def quick_run():
    return "done"


def test_short_runs_never_overlap(others, no_run_is_long):
    steps = []

    @waiting_line.served()
    def run(_):
        steps.append("begins")
        time.sleep(0.005)
        steps.append("ends")

    list(others.map(run, range(24), timeout=PATIENCE))
    assert steps == ["begins", "ends"] * 24


def test_others_are_served_during_a_long_run(others):
    with waiting_line.served():
        runs = [others.submit(quick_run) for _ in range(3)]
        assert [run.result(PATIENCE) for run in runs] == ["done"] * 3


def test_others_are_served_during_a_pause(others, no_run_is_long, monkeypatch):
    meanwhile = []
    monkeypatch.setattr(time, "sleep", lambda _: meanwhile.append(others.submit(quick_run).result(PATIENCE)))
    with waiting_line.served():
        waiting_line.step_aside(0.1)
    assert meanwhile == ["done"]
    assert others.submit(quick_run).result(PATIENCE) == "done"


def test_a_run_that_fails_gives_up_its_place(others, no_run_is_long):
    with pytest.raises(ZeroDivisionError), waiting_line.served():
        raise ZeroDivisionError
    assert others.submit(quick_run).result(PATIENCE) == "done"
