"""What a report needs before someone signs it."""

import re
from datetime import date
from html import unescape
from pathlib import Path

from tests.support import dasos, phone_sends, small_project, submission, write

TREES = "plot_id,species,dtoc_cm\nA,23,10\nB,23,10\nB,23,10"
PLOTS = """plot_id,radius_m,x,y,epsg,plot_status
A,8,400100,4600200.5,25830,
B,10,400300,4600200,25830,
C,10,,,,inaccessible"""


def report(*flags):
    made = dasos("report", *flags, "--out", "out").json
    html = Path("out/report.html").read_text(encoding="utf-8").partition("</style>")[2]
    return " ".join(unescape(re.sub("<[^>]+>", " ", html)).split()), made["fingerprint"]


def test_the_particulars_the_sizes_and_each_plot_with_its_place():
    write("in", trees=TREES, plots=PLOTS)
    text, _ = report("in", "--owner", "<b>Junta vecinal</b>", "--author", "Servicio forestal", "--lang", "es")
    assert f"Titular: <b>Junta vecinal</b> Autoría: Servicio forestal Fecha de emisión: {date.today():%d/%m/%Y}" in text
    assert ("Firmado por: Servicio forestal" in text, "Radio (m): 8 (parcelas: 1); 10 (parcelas: 1)." in text) == (
        True,
        True,
    )
    annex = text.partition("Anexo")[2]
    assert re.search("A .*25830 400 100,0 4 600 200,5 .* C .*inaccesible", annex)


def test_a_project_keeps_its_particulars_and_they_change_no_closed_bundle():
    small_project("Monte", "AB", "--place", "Soria")
    phone_sends(submission("A", 5), submission("B", 6))
    closed = dasos("campaign", "close").json["fingerprint"]
    dasos("project", "--cadastral", "42001A00100001")
    text, fingerprint = report("--lang", "en")
    assert ("Place: Soria Cadastral references: 42001A00100001" in text, fingerprint) == (True, closed)
    assert "Soria" not in report("--place", "")[0]
