from pathlib import Path

from inventory.base.language import speaking
from inventory.base.wording import in_voice
from inventory.reports.corrections import changes_in_words
from inventory.reports.pages import PRINTED
from tests.support import dasos, phone_sends, small_project, submission


def test_stored_changes_are_said_in_words_and_alike_ones_once():
    detail = (
        "#1 species: 23 → 99; #2 species: 23 → 99; #3 species: 23 → 99; #7 species: 23 → 99; #2 dbh_cm: 85 → 8.5; "
        "#4 tree_id: 1.1 → 1.2; date: 2026-03-04 → 2026-04-03; #5 − 5, dead, 7.5; s: 10 → 7.5 ha"
    )
    with speaking("es"), in_voice(PRINTED):
        assert changes_in_words(detail) == [
            "Especie: Pinus pinea → Otras frondosas (filas 1–3, 7)",
            "dn (cm): 85 → 8,5 (fila 2)",
            "Árbol: 1.1 → 1.2 (fila 4)",
            "Fecha: 04/03/2026 → 03/04/2026",
            "Árbol quitado: 5; muerto; 7,5 (fila 5)",
            "s: 10 → 7,5 ha",
        ]


def test_a_report_groups_the_corrections_of_one_reason_and_cites_in_full():
    small_project()
    phone_sends(*(submission(plot, 5, 6, 7, instance=plot) for plot in "ABC"))
    for record, row in ((1, 1), (1, 2), (2, "all")):
        dasos("review", "correct", record, "species=19", "--row", row, "--reason", "Mal anotada", "--by", "jefa")
    dasos("report", "--out", "out")
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert (report.count("Mal anotada"), "<td>A, B</td>" in report) == (1, True)
    assert "A, Especie: Pinus pinea → Otras coníferas (filas 1–2)" in report
    assert "Proyecto ECO2FOR. Informe sobre la estimación ex post" in report
    assert [word for word in ("Other conifers", "plantation:", "ex post report") if word in report] == []
