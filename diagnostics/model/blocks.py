"""The order in which a model's terms enter, for a hierarchical regression."""

from collections import Counter
from collections.abc import Iterable, Sequence

from .terms import Model, Term

MOST_BLOCKS = 4

# A term's columns, each as often as its power. So a term keeps its block when its column is logged or renamed.
TermKey = tuple[str, ...]
# Every block but the last, which takes the other terms.
Blocks = tuple[tuple[TermKey, ...], ...]


def key_of(term: Term) -> TermKey:
    return tuple(sorted(column for variable in term for column in variable.columns * variable.power))


def blocks_from(keys: Iterable[Iterable[Iterable[str]]]) -> Blocks:
    """Return the blocks in one order, without repeats or empty blocks, so that equal choices compare equal."""
    return tuple(filter(None, (tuple(sorted({tuple(sorted(key)) for key in block})) for block in keys)))


def entering(model: Model, blocks: Blocks) -> list[tuple[Term, ...]]:
    """Return the terms that enter at each step. An interaction or a power brings its parts, if they are not yet in.

    Without an intercept the smaller models would code a category in another way, so all terms then enter at once.
    """
    steps, waiting = [], model.terms
    for block in map(set, blocks if model.intercept else ()):
        chosen = [_powers(term) for term in waiting if key_of(term) in block]
        steps.append(step := tuple(term for term in waiting if _is_part(term, chosen)))
        waiting = tuple(term for term in waiting if term not in step)
    return [step for step in (*steps, waiting) if step]


def with_new_powers(blocks: Blocks, old: Model, new: Model) -> Blocks:
    """Return the blocks with each power that the new model adds in the block of its own predictor."""
    known = set(map(key_of, old.terms))
    added = [term for term in new.terms if len(term) == 1 and key_of(term) not in known]
    return blocks_from(
        [*block, *(key_of(term) for term in added if key_of((term[0].base,)) in block)] for block in blocks
    )


def _powers(term: Term) -> Counter[object]:
    return Counter(variable.predictor for variable in term for _ in range(variable.power))


def _is_part(term: Term, wholes: Sequence[Counter[object]]) -> bool:
    own = _powers(term)
    return any(own <= whole for whole in wholes)
