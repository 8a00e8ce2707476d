import math
import re

import pytest

from diagnostics.common import wording


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.59873, "0.599"), (-6.0647, "−6.06"), (0.12, "0.120"), (9.9999, "10.0"), (99.999, "100.0"), (852.45, "852.5"),
     (12345.6, "12,346"), (114392723, "114 million"), (-3.16e-15, "−3.16 × 10⁻¹⁵"), (0, "0"),
     (3.06e7, "30.6 million"), (-999_999.9, "−1.00 million"), (2.5e9, "2.50 billion"), (5.38e-5, "0.0000538"),
     (math.nan, "–"), (-math.inf, "−∞")],
)  # fmt: skip
def test_numbers(value, text):
    assert wording.number(value) == text


@pytest.mark.parametrize(("value", "text"), [(0.0004, "< .001"), (0.0249, ".025"), (0.0496, ".0496"), (1, "1.000")])
def test_p_values(value, text):
    assert wording.p_value(value) == text


def test_lists():
    assert [wording.listing("abcd"[:size], most=3) for size in range(5)] == [
        "",
        "a",
        "a and b",
        "a, b and c",
        "a, b, c and d",
    ]


@pytest.mark.parametrize(("share", "text"), [(0.828, "83%"), (0.998, "99.8%"), (0.99999, "99.9%"), (1 - 1e-15, "100%")])
def test_only_all_is_a_hundred_per_cent(share, text):
    assert wording.percent(share) == text


def test_long_names_keep_the_end_that_tells_them_apart():
    names = [wording.abridged(f"Munich South shopping centre {number}", 22) for number in (8, 18)]
    assert names == ["Munich South…centre 8", "Munich South…18"]
    assert wording.shortened("avg_hatecrimes_per_100k_fbi", 22) == "avg_hatecrimes_per…"


@pytest.mark.parametrize(
    ("column", "names", "text"),
    [
        ("firm", ["IBM", "Chrysler"], "firm IBM and Chrysler"),
        ("school", ["School 4", "School 7"], "School 4 and School 7"),
        ("School district", ["Harbor district"], "Harbor district"),
        ("school", ["Preschool", "School 7"], "school Preschool and School 7"),
    ],
)
def test_groups_are_named_without_saying_their_kind_twice(column, names, text):
    assert wording.group_listing(column, names, 4) == text


@pytest.mark.parametrize("most", [1, 2, 3, 8])
def test_no_list_ends_in_one_more(most):
    for total in range(1, 12):
        items = [f"n{k}" for k in range(total)]
        for text in (wording.listing(items, most), wording.listing(items[:most], most, total)):
            more = re.search(r"(\d+) more$", text)
            assert " 1 more" not in text
            assert len(re.findall(r"n\d|another", text)) + (int(more[1]) if more else 0) == total
