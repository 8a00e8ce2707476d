import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from diagnostics.common import progress
from pages.parts import waiting_line
from pages.parts.progress import progress_bar

PATIENCE = 30


@pytest.fixture
def others(monkeypatch):
    monkeypatch.setattr(waiting_line, "_serving", None)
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


def wait_until_waiting(runs):
    deadline = time.monotonic() + PATIENCE
    while len(waiting_line._waiting) < runs:
        assert time.monotonic() < deadline
        time.sleep(0.001)


@pytest.fixture
def long_run(monkeypatch, no_run_is_long):
    """Each step uses up a turn."""
    monkeypatch.setattr(waiting_line, "_TURN_SECONDS", -1)

    def run(name, steps, log):
        for _ in range(steps):
            log.append(name)
            waiting_line.make_way()

    return run


def test_a_click_goes_before_long_runs_that_came_earlier(others, long_run):
    log, served = [], waiting_line.served()(long_run)
    with waiting_line.served():
        earlier = others.submit(served, "long", 2, log)
        wait_until_waiting(1)
        waiting_line.make_way()  # the other has a turn, and then waits again
        click = others.submit(served, "click", 1, log)
        wait_until_waiting(2)
    earlier.result(PATIENCE), click.result(PATIENCE)
    assert log == ["long", "click", "long"]


def test_a_new_long_run_holds_up_an_old_one_only_briefly(others, long_run):
    log = []
    with waiting_line.served():
        long_run("old", 100, [])
        new = others.submit(waiting_line.served()(long_run), "new", 50, log)
        wait_until_waiting(1)
        long_run("old", 5, log)
    new.result(PATIENCE)
    assert log[:19] == ["old", *["new"] * 10, *["old", "new"] * 4]


def test_a_checkpoint_on_a_page_makes_way(others, long_run):
    with waiting_line.served(), progress_bar():
        click = others.submit(quick_run)
        wait_until_waiting(1)
        progress.checkpoint()
        assert click.result(PATIENCE) == "done"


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
