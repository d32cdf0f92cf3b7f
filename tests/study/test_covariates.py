import pytest

from photic.study.covariates import checked_covariates

GROUPS = dict(zip("abcdef", ["control"] * 4 + ["patient"] * 2, strict=True))


def checked(texts, name="x"):
    cells = {s: {"X": text, "notes": ""} for s, text in zip(GROUPS, texts.split("|"), strict=True)}
    return checked_covariates([name], cells, GROUPS)


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        ("20| 21,5|30|1e1|44|45", [20, 21.5, 30, 10, 44, 45]),
        ("F|m|f|M|F|M", list("fmfmfm")),
        ("Left|R|l|right|L|r", ["left", "right"] * 3),
        ("1|2|2b|1|2|2b", ["1", "2", "2b", "1", "2", "2b"]),
    ],
)
def test_a_column_is_numbers_or_categories(texts, values):
    assert checked(texts) == ({"x": dict(zip(GROUPS, values, strict=True))}, [])


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ("20|n/a|30||44|45", "has no value for b, d"),
        ("20|25|30|35|89+|45", "'89+' for e"),
        ("A|A|A|A|a|A", "the same for every subject"),
        ("none|none|none|none|VPA|LEV", "coincides with group"),
        ("0|0|0|0|1|1", "coincides with group"),
    ],
)
def test_a_column_that_cannot_serve_is_refused_with_its_cause(texts, words):
    columns, (fault,) = checked(texts)
    assert not columns
    assert words in fault


def test_a_misspelt_column_gets_a_suggestion():
    assert "Did you mean 'notes'" in checked("1|2|3|4|5|6", "note")[1][0]
