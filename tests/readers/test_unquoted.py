"""The quick reader of unquoted tables, against pandas' parser."""

from unittest import mock

from hypothesis import given, settings
from hypothesis import strategies as st

from inventory.readers.cells import unquoted
from inventory.readers.cells.delimited import parsed_columns

CELLS = st.text("ab ñ€0.\x0b\x85", max_size=20) | st.sampled_from(
    ["Pinus pinea", "Pinus pinaster", "x", "", " x", "007"]
)


@settings(max_examples=300)
@given(st.data(), st.integers(1, 4), st.sampled_from(",;\t"), st.sampled_from(["", "\n"]), st.sampled_from([8, 2**20]))
def test_it_reads_what_pandas_does(data, width, delimiter, end, chunk_bytes):
    rows = data.draw(st.lists(st.lists(CELLS, min_size=width, max_size=width), min_size=1, max_size=12))
    text = ("title\n" + "\n".join(map(delimiter.join, [*rows, ["last"] * width])) + end).encode()
    with mock.patch.object(unquoted, "_CHUNK_BYTES", chunk_bytes):
        ours = unquoted.unquoted_columns(text, 6, delimiter, width)
    for own, theirs in zip(ours, parsed_columns(text, 6, delimiter, width), strict=True):
        assert (own.values, own.codes.tolist()) == (theirs.values, theirs.codes.tolist())


def test_it_declines_quotes_long_cells_and_rows_of_other_widths():
    for text in (b'a,"b"\n', b"a," + b"b" * 200, b"a,b\n\nc,d\n", b"a,b,c\nd\n", b"a\nb\n", b"a,b,c,d\n"):
        assert unquoted.unquoted_columns(text, 0, ",", 2) is None
