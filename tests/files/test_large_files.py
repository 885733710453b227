"""Huge files are refused, whatever they are given as. benchmarks/large_inputs.py times them."""

import pytest
from swordfish import CATCH, mistakes

from bsp_cli.errors import InputError
from bsp_cli.formats import limits
from bsp_cli.formats.text import lines_of


@pytest.mark.parametrize(
    ("make", "as_table", "as_inputs", "as_run"),
    [
        (lambda: b"1\n" * 5_000_000, "limit of 250,000 lines", "limit of 5,000 lines", "limit of 2 MB"),
        (lambda: (b"1 " * 9000 + b"\n") * 1000, "1,000,000 fields", "1,000,000 fields", "limit of 2 MB"),
        (lambda: b"a" + b"\r" * 100_000 + b"b", "no rows", "too few lines", "not TOML"),
    ],
    ids=["lines", "fields", "carriage returns"],
)
def test_one_message_in_each_use(bsp, make, as_table, as_inputs, as_run):
    data = make()
    for name, words in (("huge.txt", as_inputs), ("huge.toml", as_run)):
        (message,) = mistakes(bsp, bsp.write(name, data))
        assert message.startswith(name) and words in message
    bsp.write(CATCH, data)
    (message,) = mistakes(bsp)
    assert message.startswith(CATCH) and as_table in message


@pytest.mark.parametrize("start", ["1\t", "1,", "a; ", '1\t"1" ', "1;1e5 "])
def test_spaces_count_beside_another_separator(monkeypatch, start):
    monkeypatch.setattr(limits, "FIELDS", 20)
    with pytest.raises(InputError, match="file: more than the limit of 20 fields"):
        lines_of(f"{start}{'1 ' * 30}".encode(), "file")


@pytest.mark.parametrize("line", ["1990\t5\t" + "a remark of 5 words " * 10, "1990,5" + "," * 30])
def test_remarks_and_trailing_separators_do_not_count(monkeypatch, line):
    monkeypatch.setattr(limits, "FIELDS", 20)
    assert lines_of(line.encode(), "file") == [(1, line.rstrip())]
