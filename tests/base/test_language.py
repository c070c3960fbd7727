import pytest

from tests import texts
from tests.support import ROOT, dasos, write


def test_every_text_is_in_spanish_with_the_same_placeholders():
    spanish = texts.spanish()
    assert sorted(spanish) == texts.all_texts(), "run python -m tests.texts"
    assert [
        text for text, own in spanish.items() if not own or texts.placeholders(own) != texts.placeholders(text)
    ] == []


@pytest.mark.parametrize("name", texts.PAGES)
def test_the_generated_pages_are_up_to_date(name):
    assert (ROOT / name).read_text(encoding="utf-8") == texts.PAGES[name](), "run python -m tests.texts"


def test_tables_and_errors_come_in_spanish_on_request():
    write("campo", plots="parcela,area_m2\nA,400\nB,400", trees="parcela,especie,dtoc_cm\nA,23,5\nB,23,x")
    assert "fila 3" in dasos("--lang", "es", "estimate", "campo", status=1, as_json=False).err
    write("campo", trees="parcela,especie,dtoc_cm\nA,23,5")
    assert "12,5" in dasos("--lang", "es", "estimate", "campo", as_json=False).out
