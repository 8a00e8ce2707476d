"""Finding the cases of one table in a newer copy of it. A position alone is never evidence."""

from collections.abc import Collection
from itertools import combinations

import numpy as np
import pandas as pd

from diagnostics.common.columns import as_numbers, is_id_name, kind_of

_MOST_NEAR_MATCHES = 200
# Columns tell the rows apart if this share of the rows differ in them.
_TELLING_SHARE = 0.9
_MOST_KEY_COLUMNS = 3
_MOST_KEY_CANDIDATES = 8

Keys = dict[str, np.ndarray]  # by column, a hash of each cell


def matched_cases(
    old: pd.DataFrame, corrected: pd.DataFrame, new: pd.DataFrame, label: str | None, cases: Collection[int]
) -> dict[int, int]:
    """By old case number, the new one. A case that cannot be told from another is left out.

    The surest evidence goes first: the name with every value, then every value, then the name with some values.
    """
    shared = [name for name in old.columns if name in new.columns and kind_of(old[name]) == kind_of(new[name])]
    before, after = ({name: _keys(table[name]) for name in shared} for table in (old, new))
    # A column that was read differently, or worked out again, says nothing of who is who.
    stable = [name for name in shared if np.isin(before[name], after[name]).mean() >= 0.5]
    counters = [name for name in shared if _counts_rows(old[name]) and _counts_rows(new[name])]
    key = _naming_columns(old, before, after, [name for name in stable if name == label or name not in counters], label)
    others = [name for name in shared if name not in (*key, *counters) and (before[name] != before[name][0]).any()]
    values = [name for name in others if name in stable]
    fixed = {name: _keys(corrected[name]) for name in (*key, *values)}
    rows, matches = [case - 1 for case in cases], dict[int, int]()

    def match(found: dict[int, int]) -> None:
        taken = set(matches.values())
        matches.update({row: place for row, place in found.items() if row not in matches and place not in taken})

    if values and (2 * len(values) > len(others) or not key or _tell_apart(_joined(before, values))):
        for version in (before, fixed):
            names = [*key, *values]
            match(_unique_matches(_joined(version, names), _joined(after, names), rows, allows_twins=True))
    if key:
        match(_matches_by_name(old, before, fixed, after, key, values, others, [r for r in rows if r not in matches]))
    waiting = [row for row in rows if row not in matches][:_MOST_NEAR_MATCHES]
    for name in values if waiting and len(values) > 1 and not key else ():
        # A new missing code empties one cell. The others must then be enough to tell nearly any case.
        rest = [other for other in values if other != name]
        if _tell_apart(keys := _joined(before, rest)):
            found = _unique_matches(keys, _joined(after, rest), waiting)
            match({row: place for row, place in found.items() if pd.isna(new[name].iloc[place])})
    return {row + 1: place + 1 for row, place in matches.items()}


def _naming_columns(old: pd.DataFrame, before: Keys, after: Keys, stable: list[str], label: str | None) -> list[str]:
    """The label, or else the fewest columns that name the rows together, as a town and a year do."""

    def may_name(name: str) -> bool:
        if kind_of(old[name]) != "number" or is_id_name(name):
            return True
        # A year or a wave: whole numbers that repeat.
        return not (np.nan_to_num(as_numbers(old[name])) % 1).any() and 2 * old[name].nunique() <= len(old)

    candidates = sorted(filter(may_name, stable), key=lambda name: name != label)[:_MOST_KEY_CANDIDATES]
    for size in range(1, _MOST_KEY_COLUMNS + 1):
        for names in map(list, combinations(candidates, size)):
            is_name = label in names or any(kind_of(old[name]) != "number" or is_id_name(name) for name in names)
            # Chance can make a few categories tell most rows apart, but hardly all of them.
            share = _TELLING_SHARE if names == [label] else 1
            if is_name and all(_tell_apart(_joined(keys, names), share) for keys in (before, after)):
                return names
    return [label] if label in stable else []


def _matches_by_name(
    old: pd.DataFrame,
    before: Keys,
    fixed: Keys,
    after: Keys,
    key: list[str],
    values: list[str],
    others: list[str],
    rows: list[int],
) -> dict[int, int]:
    """For rows whose name and values have parted: either the names were dealt out anew, or the values were revised."""
    old_names, new_names = _joined(before, key), _joined(after, key)
    by_name = _unique_matches(old_names, new_names, [row for row in rows if old[key].iloc[row].notna().all()])
    by_values: dict[int, int] = {}
    owners = np.full(len(new_names), -1)
    if values and _tell_apart(old_values := _joined(before, values)):
        new_values = _joined(after, values)
        # For each new row, the one old row that has all its values.
        is_single = ~pd.Series(old_values).duplicated(keep=False).to_numpy()
        places = pd.Index(old_values[is_single]).get_indexer(new_values)
        owners = np.where(places >= 0, np.flatnonzero(is_single)[places], -1)
        for version in (fixed, before):
            by_values |= _unique_matches(_joined(version, values), new_values, rows)
    keeps_name = (old_names[owners] == new_names)[owners >= 0]
    is_renamed = not keeps_name.all()
    # Names that have moved elsewhere in the table, or that may only count its rows, need most values to bear them out.
    is_doubtful = is_renamed or (len(key) == 1 and _counts_rows(old[key[0]]) and 2 * len(keeps_name) < len(old))
    matches = {}
    for row in rows:
        place = by_name.get(row)
        agreeing = 0
        if place is not None and owners[place] in (-1, row):
            agreeing = sum(
                after[name][place] in (before[name][row], fixed.get(name, before[name])[row]) for name in others
            )
        is_borne_out = not others or (2 * agreeing > len(others) if is_doubtful else agreeing > 0)
        if place is not None and is_borne_out and by_values.get(row, place) == place:
            matches[row] = place
        elif row in by_values and (place is None or not is_borne_out):
            matches[row] = by_values[row]
    return matches


def _tell_apart(keys: np.ndarray, share: float = _TELLING_SHARE) -> bool:
    return len(pd.unique(keys)) >= share * len(keys)


def _counts_rows(values: pd.Series) -> bool:
    """Such as 1, 2, 3, or 101, 102, 103, or R001, R002, R003."""
    if kind_of(values) == "text":
        values = pd.to_numeric(values.head(2000).astype("str").str.replace(r"^\D*", "", regex=True), errors="coerce")
    return kind_of(values) == "number" and bool((np.diff(as_numbers(values)) == 1).all())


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
