from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import diagnostics as dx
from diagnostics.checks import fragility
from diagnostics.checks.fragility import exhaustive, heuristics
from diagnostics.checks.fragility.downdate import Downdate
from tests.support import assert_close, awkward, contraception_fit, duncan_fit, example, simulated


def stars_fit():
    return dx.fit(example("stars"), "log_light ~ log_temperature")


@pytest.mark.parametrize(
    ("make", "coefficient", "goal", "size", "cases"),
    [
        (contraception_fit, "educ_female:gni[High]", "significance", 2, [53, 84]),
        (duncan_fit, "education", "significance", 4, None),
        (stars_fit, "log_temperature", "sign", 2, None),
        (stars_fit, "log_temperature", "opposite", 4, [11, 20, 30, 34]),
    ],
)
def test_known_answers(make, coefficient, goal, size, cases):
    found = dx.overturn(make(), coefficient, goal)
    assert (len(found.cases), found.proven_smallest) == (size, True)
    assert cases in (None, found.cases) and list(found.refit.dropped) == found.cases


def brute_force(matrix, y, goal, most):
    """The fewest cases that overturn the coefficient of column 1, by plain least squares on every subset."""

    def slope(rows):
        x = matrix[rows]
        if np.linalg.matrix_rank(x) < x.shape[1]:
            return None
        inverse = np.linalg.pinv(x)
        b, df = inverse @ y[rows], len(x) - x.shape[1]
        error = np.linalg.norm(y[rows] - x @ b) / np.sqrt(df) * np.linalg.norm(inverse[1])
        return np.sign(b[1]), abs(b[1] / error) > critical[df]

    critical = stats.t.ppf(0.975, np.arange(len(y)))
    sign, significant = slope(np.arange(len(y)))
    for size in range(1, most + 1):
        for subset in combinations(range(len(y)), size):
            if (after := slope(np.delete(np.arange(len(y)), subset))) is not None:
                reached = {"sign": after[0] != sign, "significance": after[1] != significant}
                if reached.get(goal, reached["sign"] and after[1]):
                    return size
    return None


def small_problem(seed):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"x": rng.standard_t(2, 11), "g": ["a"] * 9 + ["b"] * 2, "w": rng.uniform(0.5, 2, 11)})
    data["y"] = 0.5 * data.x + rng.standard_t(2, 11)
    if seed % 4 == 1:
        data.loc[0, "x"] = 1e5  # leverage near one
    if seed % 4 == 2:
        data.loc[0, "y"] = 99999999
    matrix = np.column_stack([np.ones(11), data.x, data.g == "b"]) * np.sqrt(data[["w"]].to_numpy())
    return dx.fit(data, "y ~ x + g", weights="w"), matrix, (data.y * np.sqrt(data.w)).to_numpy()


@pytest.mark.slow
@pytest.mark.parametrize("goal", fragility.GOALS)
def test_against_brute_force_where_greedy_is_not_always_minimal(goal):
    beats_greedy = 0
    for seed in range(24):
        fit, matrix, y = small_problem(seed)
        found = dx.overturn(fit, "x", goal)
        assert (found and len(found.cases)) == brute_force(matrix, y, goal, 7), seed
        assert found is None or found.proven_smallest
        target = fragility.goal_for(fit, "x", goal, 0.05)
        greedy = heuristics.beam(Downdate.start(fit, "x"), target, heuristics.steerings(target)[0], 7)
        beats_greedy += found is not None and (greedy is None or len(greedy.dropped) > len(found.cases))
    assert beats_greedy


@pytest.mark.parametrize("chunk", [1, 20, 10_000])
@pytest.mark.parametrize("size", [1, 2, 3, 5])
def test_the_proof_refits_exactly_the_subsets_that_reach_the_goal(size, chunk, monkeypatch):
    data = pd.DataFrame(np.random.default_rng(3).normal(size=(11, 2)), columns=["x", "y"])
    data["y"] -= np.polyfit(data.x, data.y, 1)[0] * 0.95 * data.x
    sign, tried, counts = np.sign(np.polyfit(data.x, data.y, 1)[0]), [], []
    rests = {subset: data.drop(list(subset)) for subset in combinations(range(11), size)}
    reaching = [subset for subset, rest in rests.items() if sign * np.polyfit(rest.x, rest.y, 1)[0] < 0]
    monkeypatch.setattr(exhaustive, "_CHUNK", chunk)
    monkeypatch.setattr(exhaustive, "refit_if_estimable", lambda _, subset: tried.append(subset))
    fit = dx.fit(data, "y ~ x")
    prover = exhaustive.Prover(fit, fragility.goal_for(fit, "x", "sign", 0.05), iter(range(len(rests))))
    prover.reaching(size, counts.append)
    assert sorted(tried) == reaching and 0 < len(reaching) < len(rests) == sum(counts)


def test_a_planted_cluster_is_found_and_proven_by_the_bounds():
    data = simulated(1000, 1)
    data.loc[:9] = np.random.default_rng(1).normal([40, -40], 0.1, (10, 2))
    found = dx.overturn(dx.fit(data, "y ~ x1"), "x1", "sign")
    assert found.cases == list(range(1, 11)) and found.proven_smallest


def test_earlier_drops_stay_dropped_and_are_not_counted():
    found = dx.overturn(stars_fit().without([11, 20]), "log_temperature", "opposite")
    assert found.cases == [30, 34] and found.refit.dropped == (11, 20, 30, 34)


def test_a_set_that_changes_the_meaning_does_not_count():
    fit = dx.fit(awkward("degenerate"), "sales ~ spend + region")
    found = dx.overturn(fit, "region[north]", "sign")
    assert 12 not in found.cases and dx.compare(fit, found.refit).sign_changed["region[north]"]


def test_nothing_found_is_none():
    data = simulated(400, 1)
    assert dx.overturn(dx.fit(data.assign(y=data.x1 + data.y * 1e-9), "y ~ x1"), "x1", "sign") is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(("age",), "not a coefficient"), (("income", "flip"), "no goal"), (("income", "sign", 5), "α")],
)
def test_bad_questions(arguments, message):
    with pytest.raises(dx.DiagnosticsError, match=message):
        dx.overturn(duncan_fit(), *arguments)


def test_the_path_and_the_leave_one_out_view_match_real_refits():
    fit = duncan_fit()
    goal = fragility.goal_for(fit, "education", "significance", 0.05)
    path = fragility.removal_path(fit, goal, (6, 16, 27))
    for steps in range(4):
        row = fit.without(path.case[1 : steps + 1]).coefficients.loc["education"]
        assert_close(path.iloc[steps, 1:], row[["estimate", "conf_low", "conf_high", "p_value"]])
    alone = fragility.leave_one_out(fit, "education", 0.05)
    assert_close(
        [alone.estimates[5], alone.t[5]], fit.without([6]).coefficients.loc["education", ["estimate", "statistic"]]
    )


def test_clean_data_with_the_same_t_resists_better_than_a_planted_case():
    data = simulated(60, 1).assign(y=np.random.default_rng(5).normal(size=60))
    data.loc[0] = [4, 30]
    fit = dx.fit(data, "y ~ x1")
    goal = fragility.goal_for(fit, "x1", "significance", 0.05)
    assert dx.overturn(fit, "x1", "significance").cases == [1]
    assert np.median(fragility.typical_counts(fit, goal)) > 2


def test_levels_with_one_case_cost_no_refit_each(monkeypatch):
    data = simulated(200).assign(g=[f"g{min(row, 30 + (row - 30) // 5)}" for row in range(200)])
    fit, refits, real = dx.fit(data, "y ~ x1 + x2 + g"), [], dx.Fit.without
    monkeypatch.setattr(dx.Fit, "without", lambda fit, cases: refits.append(cases) or real(fit, cases))
    found = dx.overturn(fit, "x1", "significance")
    assert len(refits) < 10
    rest = data.drop(index=[case - 1 for case in found.cases])
    assert dx.fit(rest, "y ~ x1 + x2 + g").coefficients.p_value["x1"] >= 0.05
