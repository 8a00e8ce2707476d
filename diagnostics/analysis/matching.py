"""Finding the cases of one table in a newer copy of it. A position alone is never evidence."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from diagnostics.common.columns import as_numbers, kind_of

_MOST_NEAR_MATCHES = 200


def matched_cases(
    old: pd.DataFrame, corrected: pd.DataFrame, new: pd.DataFrame, label: str | None, cases: Collection[int]
) -> dict[int, int]:
    """By old case number, the new one: by its label, else by its values as uploaded or as corrected.

    A case that cannot be told from another is left out.
    """
    shared = [name for name in old.columns if name in new.columns and kind_of(old[name]) == kind_of(new[name])]
    before, after = ({name: _keys(table[name]) for name in shared} for table in (old, new))
    # A column that was read differently, or worked out again, says nothing of who is who.
    is_stable = {name: np.isin(before[name], after[name]).mean() >= 0.5 for name in shared}
    counters = {name for name in shared if _counts_rows(old[name]) and _counts_rows(new[name])}
    stable = [name for name in shared if is_stable[name] and name not in counters]
    matches: dict[int, int] = {}
    rows = [case - 1 for case in cases]
    if label in shared and is_stable[label]:
        named = [row for row in rows if pd.notna(old[label].iloc[row])]
        for row, place in _unique_matches(before[label], after[label], named).items():
            # Labels that count 1, 2, 3 may have been written anew, so most values must agree too.
            agreeing = sum(before[name][row] == after[name][place] for name in stable)
            if label not in counters or 2 * agreeing > len(stable):
                matches[row] = place
    if stable:
        fixed = {name: _keys(corrected[name]) for name in stable}
        for version in (before, fixed):
            waiting = [row for row in rows if row not in matches]
            found = _unique_matches(_joined(version, stable), _joined(after, stable), waiting, allows_twins=True)
            matches |= {row: place for row, place in found.items() if place not in matches.values()}
        waiting = [row for row in rows if row not in matches][:_MOST_NEAR_MATCHES]
        for name in stable if waiting and len(stable) > 1 else ():
            # A new missing code empties one cell. The others must then be enough to tell nearly any case.
            others = [other for other in stable if other != name]
            keys = _joined(before, others)
            if len(np.unique(keys)) >= 0.9 * len(keys):
                found = _unique_matches(keys, _joined(after, others), waiting)
                matches |= {
                    row: at for row, at in found.items() if pd.isna(new[name].iloc[at]) and at not in matches.values()
                }
    return {row + 1: place + 1 for row, place in matches.items()}


def _counts_rows(values: pd.Series) -> bool:
    return kind_of(values) == "number" and bool((np.diff(as_numbers(values)) == 1).all()) and values.iloc[0] in (0, 1)


def _keys(values: pd.Series) -> np.ndarray:
    if kind_of(values) == "text":
        return pd.util.hash_pandas_object(values.astype("str"), index=False).to_numpy()
    # A workbook keeps 17 digits where its CSV has 15.
    fractions, exponents = np.frexp(as_numbers(values))
    rounded = np.ldexp(fractions.round(12), exponents) + 0.0
    return pd.util.hash_array(np.where(np.isnan(rounded), np.nan, rounded))


def _joined(keys: dict[str, np.ndarray], names: list[str]) -> np.ndarray:
    return pd.util.hash_pandas_object(pd.DataFrame({name: keys[name] for name in names}), index=False).to_numpy()


def _unique_matches(old: np.ndarray, new: np.ndarray, rows: list[int], allows_twins: bool = False) -> dict[int, int]:
    """Rows that are alike in every value are interchangeable, so they match in order if as many are there."""
    wanted = old[rows]
    groups = []
    for keys in (old, new):
        places = np.flatnonzero(np.isin(keys, wanted))
        groups.append({key: places[at].tolist() for key, at in pd.Series(places).groupby(keys[places]).indices.items()})
    matches = {}
    for row in rows:
        mine, theirs = groups[0][old[row]], groups[1].get(old[row], [])
        if len(mine) == len(theirs) and (allows_twins or len(mine) == 1):
            matches[row] = theirs[mine.index(row)]
    return matches
