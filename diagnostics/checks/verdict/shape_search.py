"""The forms of the response and of the predictors that fit best together, by likelihood (Box and Cox, 1964).

Forms stand in order of how easy they are to read, and each must beat the one before it by its price. So a square root
or a square wins only where it is clearly better than a log. Candidates are solved on a sample, and none is a real fit.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from diagnostics.checks.assumptions import squared_terms
from diagnostics.checks.dispersion import inflation
from diagnostics.checks.faults import least_share
from diagnostics.common import progress
from diagnostics.common.arrays import Floats, sample_positions
from diagnostics.common.columns import as_numbers, kind_of
from diagnostics.fitting.fit import Fit
from diagnostics.model import menu_edits
from diagnostics.model.coding import Regressor
from diagnostics.model.design import evaluate
from diagnostics.model.terms import TRANSFORMATIONS, Model, Variable

_SEARCHED_CASES = 3000
_MOST_PREDICTORS = 12  # whose form is sought: the most curved
_MOST_SWEEPS = 3
_FEWEST_VALUES = 4  # of a predictor that can have a shape
_FEWEST_RESPONSES = 8  # with fewer values it is a rating, and a likelihood cannot compare its scales
_LEAST_RANGE = 1.2  # the largest value over the smallest, below which a log changes nothing
_HIGHEST_DEGREE = 3
_MOST_REACH = 1.3  # of the searched cases' range. A curve that must reach further can bend to any cluster.
_SPARE_CASES = 5  # residual degrees of freedom that a new coefficient must leave
_SCALES: tuple[tuple[str, ...], ...] = ((), ("log",), ("log2",), ("log10",), ("sqrt",))  # that can be exchanged
_LOG = ("log",)
_ROOT = ("sqrt",)
# Prices in log-likelihood, set by simulation. One more coefficient gains 3.3 by chance once in a hundred times.
_SCALE_PRICE = 2.7
_POWER_PRICE = 3.0
_PRICE_OF_CHOICE = 0.7  # times the log of the number of predictors
_RESPONSE_PRICE = 3.5
_RESPONSE_PRICE_PER_CASE = 0.08  # which makes the typical miss 8% smaller


@dataclass(frozen=True)
class _Form:
    steps: tuple[str, ...]
    powers: int = 0  # beyond the highest that the model has


_Choice = tuple[_Form, ...]  # one for each predictor that is searched


def best_model(fit: Fit, guide: Fit, discount: float = 1, has_powers: bool = True) -> Model:
    """The fit's model in its best shape, among the cases of `guide`. A `discount` asks for less evidence.

    In other families the search is one reweighted step from `guide`.
    """
    return _Search(fit, guide, discount, has_powers).best()


def log_slopes(values: Floats, steps: tuple[str, ...]) -> Floats:
    """The log of a transformation's slope at each value. It puts likelihoods on the scale of the values themselves."""
    if not steps or steps not in _SCALES:
        return np.zeros(len(values))
    # At zero a square root's slope is infinite.
    logs = np.log(np.maximum(values, values[values > 0].min()))
    if steps == _ROOT:
        return -np.log(2) - logs / 2
    return np.log(TRANSFORMATIONS[steps[0]].apply(np.array([np.e]))) - logs


def untransformed(fit: Fit, variable: Variable) -> Floats:
    return as_numbers(variable.values_in(fit.design.data))[fit.design.cases - 1]


def _scaled(values: Floats, steps: tuple[str, ...]) -> Floats:
    return TRANSFORMATIONS[steps[0]].apply(values) if steps else values


def _other_scales(fit: Fit, variable: Variable, fewest: int) -> list[tuple[str, ...]]:
    """Those that every case can take, the easiest first. Without an intercept, a log's fit depends on the units."""
    if variable.steps not in _SCALES or variable.power > 1 or not fit.design.model.intercept:
        return []
    values = untransformed(fit, variable)
    if kind_of(variable.values_in(fit.design.data.head(1))) != "number" or values.min() < 0:
        return []
    if len(np.unique(values[sample_positions(len(values), _SEARCHED_CASES)])) < fewest:
        return []
    is_wide = values.max() > _LEAST_RANGE * values.min()
    has_log = variable.steps not in ((), _ROOT)
    scales = [(), *([_LOG] if is_wide and values.min() > 0 and not has_log else []), *([_ROOT] if is_wide else [])]
    return [steps for steps in scales if steps != variable.steps]


class _Search:
    def __init__(self, fit: Fit, guide: Fit, discount: float, has_powers: bool) -> None:
        self.fit, self.model, self.discount = fit, fit.design.model, discount
        sampled = np.sort(guide.order_by_values[sample_positions(guide.n, _SEARCHED_CASES)])
        self.kept = fit.design.cases.searchsorted(guide.design.cases)
        self.rows = self.kept[sampled]
        self.design, self.n = fit.design.take(self.rows), len(sampled)
        working = guide.design.take(sampled)
        self.root_weights = np.broadcast_to(working.root_weights, self.n)
        self.variance = None if fit.family.estimates_dispersion else float(inflation(guide, np.zeros(1))[0])
        self.variables = self._predictors()
        self.raw = {v: untransformed(fit, v)[self.rows] for v in self.variables}
        self.forms = [[each for each in self._forms_of(v) if has_powers or not each[0].powers] for v in self.variables]
        self.own = tuple(_Form(variable.steps) for variable in self.variables)

        self.changing = [r for r in fit.solution.regressors if any(v in self.raw for v, _ in r.powers)]
        fixed = [self._standard(r, self.own) for r in fit.solution.regressors if r not in self.changing]
        left, sizes, _ = np.linalg.svd(np.reshape(fixed, (-1, self.n)).T, full_matrices=False)
        self.fixed = left[:, sizes > 1e-9]

        response = self.model.response
        can_change = fit.family.has_identity_link and not self.model.offsets
        self.scales = [response.steps, *(_other_scales(fit, response, _FEWEST_RESPONSES) if can_change else [])]
        responses, self.jacobians = [self.design.response if self.variance is None else working.response], np.zeros(1)
        if len(self.scales) > 1:
            values = untransformed(fit, response)
            responses = [_scaled(values[self.rows], steps) for steps in self.scales]
            self.jacobians = np.array([log_slopes(values, steps)[self.rows].sum() for steps in self.scales])
        self.responses = self._residualized(np.array(responses) * self.root_weights)
        self.columns: dict[object, Floats] = {}
        self.likelihoods: dict[_Choice, Floats] = {}

    def _predictors(self) -> list[Variable]:
        squares = squared_terms(self.fit)
        numbers = [v for v in self.model.variables if not v.is_category and not v.polynomial]
        shaped = [v for v in numbers if len(np.unique(self.design.values[v])) >= _FEWEST_VALUES]
        shaped.sort(key=lambda v: -np.nan_to_num(squares[v].size) if v in squares else 0)
        return shaped[:_MOST_PREDICTORS]

    def _forms_of(self, variable: Variable) -> Iterator[tuple[_Form, float]]:
        """The easiest first, each with its price."""
        doubt = _PRICE_OF_CHOICE * np.log(len(self.variables))
        worthwhile = self.n * least_share(self.fit) / 2
        scale_price = max(self.discount * (_SCALE_PRICE + doubt), worthwhile / 2)
        power_price = max(self.discount * (_POWER_PRICE + doubt), worthwhile)
        if np.ptp(self.fit.design.values[variable]) > _MOST_REACH * np.ptp(self.fit.design.values[variable][self.kept]):
            power_price *= 3
        scales = _other_scales(self.fit, variable, _FEWEST_VALUES)
        degree = menu_edits.degree_of(self.model, variable)
        # A root is for values that include zero, and no one could read its powers.
        if _LOG in scales or variable.steps or degree > 1:
            scales = [steps for steps in scales if steps != _ROOT]
        yield from ((_Form(steps), scale_price) for steps in scales)
        values = len(np.unique(self.design.values[variable]))
        room = min(_HIGHEST_DEGREE - degree, values - degree - 2, self.n - self.fit.p - _SPARE_CASES)
        for powers in range(1, room + 1) if (variable,) in self.model.terms and variable.steps != _ROOT else ():
            yield _Form(variable.steps, powers), power_price * (1 + (powers - 1) * 0.75)
            if powers == 1 and _LOG in scales:
                yield _Form(_LOG, 1), power_price + scale_price

    def _values(self, variable: Variable, form: _Form) -> Floats:
        values = (
            self.design.values[variable] if form.steps == variable.steps else _scaled(self.raw[variable], form.steps)
        )
        # About their mean, powers and products keep their digits. That changes no fit that has its lower terms.
        return values - values.mean() if self.model.intercept and (variable,) in self.model.terms else values

    def _standard(self, regressor: Regressor, choice: _Choice) -> Floats:
        """A weighted column of length 1."""
        used, forms = {v for v, _ in regressor.powers}, dict(zip(self.variables, choice, strict=True))
        values = {**self.design.values, **{v: self._values(v, forms.get(v, _Form(v.steps))) for v in used}}
        column = evaluate(regressor, values, np.empty(self.n)) * self.root_weights
        return column / (np.linalg.norm(column) or 1)

    def _residualized(self, rows: Floats) -> Floats:
        return rows - (rows @ self.fixed) @ self.fixed.T

    def _columns(self, choice: _Choice) -> Iterator[Floats]:
        forms = dict(zip(self.variables, choice, strict=True))
        for index, regressor in enumerate(self.changing):
            key = (index, tuple(forms[v].steps for v, _ in regressor.powers if v in forms))
            if key not in self.columns:
                self.columns[key] = self._residualized(self._standard(regressor, choice))
            yield self.columns[key]
        for variable, form in forms.items():
            for power in range(1, form.powers + 1):
                if (variable, form.steps, power) not in self.columns:
                    column = self._values(variable, form) ** (menu_edits.degree_of(self.model, variable) + power)
                    column *= self.root_weights
                    self.columns[variable, form.steps, power] = self._residualized(column / np.linalg.norm(column))
                yield self.columns[variable, form.steps, power]

    def _likelihoods(self, choice: _Choice) -> Floats:
        """For each scale of the response. Bartlett's factor keeps a small sample's gains from flattering."""
        if choice not in self.likelihoods:
            progress.checkpoint()
            x = np.reshape(list(self._columns(choice)), (-1, self.n))
            along, total = x @ self.responses.T, np.einsum("ij,ij->i", self.responses, self.responses)
            explained = np.sum(along * np.linalg.lstsq(x @ x.T, along, rcond=1e-12)[0], axis=0) if len(x) else 0
            rss = np.maximum(total - explained, 1e-12 * total + 1e-300)
            if self.variance is None:
                self.likelihoods[choice] = (self.jacobians / self.n - np.log(rss) / 2) * (self.n - self.fit.p - 1)
            else:
                self.likelihoods[choice] = -rss / (2 * self.variance)
        return self.likelihoods[choice]

    def _descend(self, choice: _Choice, scale: int) -> _Choice:
        """Give each predictor in turn its best form, until none changes."""
        for _ in range(_MOST_SWEEPS):
            start = choice
            for place, forms in enumerate(self.forms):
                choice = (*choice[:place], self.own[place], *choice[place + 1 :])
                for form, price in forms:
                    other = (*choice[:place], form, *choice[place + 1 :])
                    is_affordable = sum(each.powers for each in other) <= max(self.n - self.fit.p - _SPARE_CASES, 0)
                    if is_affordable and self._likelihoods(other)[scale] - self._likelihoods(choice)[scale] > price:
                        choice = other
            if choice == start:
                break
        return choice

    def _best_for(self, scale: int) -> tuple[float, _Choice]:
        """The best predictors for one scale of the response, and their likelihood less their prices."""

        def prices(choice: _Choice) -> list[float]:
            return [dict(forms).get(form, 0) for forms, form in zip(self.forms, choice, strict=True)]

        choices = [self._descend(self.own, scale)]
        pairs = zip(self.own, self.forms, strict=True)
        logs = tuple(_Form(_LOG) if _Form(_LOG) in dict(forms) else own for own, forms in pairs)
        scored = []
        if self.scales[scale] == _LOG and logs != self.own:
            # Logs throughout are one idea, and pay one price.
            scored.append((self._likelihoods(logs)[scale] - max(prices(logs)), logs))
            choices.append(self._descend(logs, scale))
        scored += [(self._likelihoods(choice)[scale] - sum(prices(choice)), choice) for choice in choices]
        return max(scored, key=lambda pair: pair[0])

    def best(self) -> Model:
        price = max(self.discount * _RESPONSE_PRICE, self.n * _RESPONSE_PRICE_PER_CASE)
        scores, choices = zip(*map(self._best_for, range(len(self.scales))), strict=True)
        best, scale = max(scores), 0
        if best - scores[0] > price:
            scale = next(each for each, score in enumerate(scores) if score >= max(best - price, scores[0] + price / 2))
        choice, steps = choices[scale], self.scales[scale]
        model = self.model
        for variable, form in zip(self.variables, choice, strict=True):
            changed = replace(variable, steps=form.steps)
            if changed != variable and changed in (*model.variables, model.response):
                return self.model
            model = menu_edits.with_variable(model, variable, changed) if changed != variable else model
            if form.powers:
                model = menu_edits.with_degree(model, changed, menu_edits.degree_of(model, changed) + form.powers)
        return replace(model, response=replace(model.response, steps=steps))
