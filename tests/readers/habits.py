"""A known inventory, written down with a random mix of foresters' habits, and what dasos makes of it."""

import csv
import math
from contextlib import chdir
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import xlsxwriter

from tests.support import dasos, flags_of

# dtoc = a + b·dn (Tabla S2) and kg = c·(dtoc²·h)^d (Tabla 1.4) of the ECO2FOR ex post report.
MODELS = {"Pinus sylvestris": (3.554, 1.040, 0.0913, 0.7857), "Pinus nigra": (3.819, 1.053, 0.0987, 0.8121)}
# Their root ratios (Tabla S1), and the carbon fraction of both (Montero et al. 2005).
ROOTS, CARBON = {"Pinus sylvestris": 0.279, "Pinus nigra": 0.240}, 0.509
AREA_HA, RADIUS_M, MOST_TRIES = 10, 10, 40
# Spanish, Catalan, Galician, Portuguese, French and English. A bar parts the ways to say one thing.
WORDS = {
    "plot": ("Parcela|Nº parcela", "Parcel·la", "Parcela", "Parcela|Cod_parcela", "Placette|N° placette",
             "Plot|PlotID"),
    "tree": ("Árbol|Nº pie|Pies", "Arbre|Peu", "Árbore", "Árvore", "Arbre|Tige", "Tree|Tag"),
    "species": ("Especie", "Espècie", "Especie", "Espécie", "Essence", "Species"),
    "dn": ("Dn|DAP|Diámetro normal|Diámetro|D|Grosor", "Diàmetre normal|Diàmetre", "Diámetro|Dn", "DAP|Diâmetro",
           "Diamètre|DHP|Diam", "DBH|Diameter|Dia"),
    "girth": ("Perímetro|Circunferencia", "Perímetre", "Perímetro", "CAP", "Circonférence|C130", "Girth|GBH"),
    "height": ("Altura|Ht|Alto|Talla", "Alçada", "Altura", "Altura total", "Hauteur", "Height|Total height"),
    "status": ("Estado|Cond.", "Estat", "Estado", "Situação", "État", "Status|Fate"),
    "live": ("vivo|V", "viu", "vivo", "viva", "vivant", "alive|L"),
    "dead": ("muerto|M", "mort", "morto", "morta", "mort", "dead|D"),
    "yes": ("sí", "sí", "si", "sim", "oui", "yes"), "no": ("no", "no", "non", "não", "non", "no"),
    "remarks": ("Observaciones", "Observacions", "Observacións", "Obs", "Remarques", "Notes"),
    "radius": ("Radio (m)", "Radi (m)", "Raio (m)", "Raio (m)", "Rayon (m)", "Radius (m)"),
    "slope": ("Pendiente (%)", "Pendent (%)", "Pendente (%)", "Declive (%)", "Pente (%)", "Slope (%)"),
    "date": ("Fecha", "Data", "Data", "Data", "Date", "Date"),
    "stand": ("Rodal|Monte", "Rodal", "Monte", "Talhão", "Peuplement", "Stand|Site"),
    "visit": ("Inventario|Año", "Campanya", "Ano", "Medição", "Année", "Year|Census"),
    "count": ("Nº pies|Frecuencia|N", "Nombre de peus", "Cantidade", "Qtd", "Effectif", "Count|Tally"),
    "total": ("Total|Suma", "Total", "Total", "Soma", "Sous-total", "Total|Subtotal"),
    "mean": ("Media|Promedio", "Mitjana", "Media", "Média", "Moyenne", "Mean|Average"),
    "note": ("Nota: medido con forcípula", "Nota: forcípula", "Nota: forcípula", "Fonte: campo", "Source : terrain",
             "Note: taped"),
    "unvisited": ("inaccesible", "inaccessible", "inaccesible", "inacessível", "inaccessible", "not measured"),
    "trees": ("arboles|PiesMayores|datos", "arbres", "arbores", "arvores", "arbres|tiges", "trees|data"),
    "plots": ("parcelas", "parcelles", "parcelas", "parcelas", "placettes", "plots"),
}  # fmt: skip
# Each habit's ways, the plain one first, and how often it is the plain one.
HABITS = {
    "diameter": (0.4, "cm", "bare", "mm", "bare mm", "in", "girth", "bare girth", "two readings", "forks"),
    "height": (0.6, "m", "bare", "cm", "bare cm", "ft", "bare dm"),
    "dead": (0.4, "", "status", "yes or no", "one or zero", "remark", "zeros"),
    "summary": (0.7, "", "subtotals", "mean", "footnote"),
    "rows": (0.55, "", "pasted twice", "two visits", "year columns", "restart", "counts", "hidden"),
    "idle plot": (0.6, "", "empty", "status", "no date"),
    "slope": (0.85, "", "taped"),
    "layout": (0.3, "files", "workbook", "flat", "sheet per plot", "two files"),
    "blank": (0.7, "", "NA"),
    "encoding": (0.4, "utf-8", "utf-8-sig", "cp1252", "mac_roman"),
    "decimal": (0.5, ".", ","),
}
_LENGTHS = {"cm": 1, "mm": 10, "in": 1 / 2.54, "m": 0.01, "dm": 0.1, "ft": 1 / 30.48}


@dataclass
class Tree:
    species: str
    stems: list
    height: float
    count: int = 1
    is_dead: bool = False

    @property
    def co2_kg(self):
        a, b, c, d = MODELS[self.species]
        above = c * (sum((a + b * dn) ** 2 for dn in self.stems) * self.height) ** d
        return 0 if self.is_dead else self.count * above * (1 + ROOTS[self.species]) * CARBON * 44 / 12


@dataclass
class Forester:
    random: Random
    habits: dict = field(default_factory=dict)
    words: dict = field(default_factory=dict)

    def __post_init__(self):
        draw, language = self.random, self.random.randrange(6)
        for name, (plain, usual, *others) in HABITS.items():
            self.habits[name] = usual if draw.random() < plain else draw.choice(others)
        self.words = {name: draw.choice(own[language].split("|")) for name, own in WORDS.items()}
        if self.habits["layout"] in ("flat", "sheet per plot"):  # with no table of plots, there is no idle one
            self.habits["idle plot"] = ""
        if self.habits["rows"] == "hidden" and self.habits["layout"] != "sheet per plot":
            self.habits["layout"] = "workbook"
        if self.habits["rows"] == "restart" and self.habits["layout"] == "sheet per plot":
            self.habits["rows"] = ""
        self.plots = [[self._tree() for _ in range(draw.randint(4, 12))] for _ in range(draw.choice((4, 6, 8)))]
        self.slopes = [draw.randint(30, 70) if self.habits["slope"] else 0 for _ in self.plots]

    def _tree(self):
        draw, dn = self.random, round(self.random.uniform(7, 22), 1)
        forked = self.habits["diameter"] == "forks" and draw.random() < 0.3
        return Tree(
            draw.choice(list(MODELS)),
            [dn, round(dn * draw.uniform(0.4, 0.9), 1)][: 1 + forked],
            round(2 + 0.45 * dn + draw.uniform(-1, 1), 1),
            draw.randint(1, 4) if self.habits["rows"] == "counts" else 1,
            bool(self.habits["dead"]) and draw.random() < 0.2,
        )

    @property
    def co2_t(self):
        """The truth: tonnes of CO2 in the whole area."""
        each = [
            sum(tree.co2_kg for tree in trees) * 10 * math.hypot(1, slope / 100) / (math.pi * RADIUS_M**2)
            for trees, slope in zip(self.plots, self.slopes, strict=True)
        ]
        return AREA_HA * sum(each) / (len(each) + (self.habits["idle plot"] == "empty"))

    def _key(self, n):
        word = self.words
        return (
            {word["stand"]: "AB"[2 * n >= len(self.plots)], word["plot"]: n % (len(self.plots) // 2) + 1}
            if (self.habits["rows"] == "restart" and n < len(self.plots))
            else {word["plot"]: n + 1}
        )

    def _sizes(self, tree, shrunk=1.0):
        habit, word, gone = self.habits["diameter"], self.words, tree.is_dead and self.habits["dead"] == "zeros"
        dn, height = (0, 0) if gone else (tree.stems[0] * shrunk, tree.height * shrunk)
        unit = next((own for own in ("mm", "in") if own in habit.split()), "cm")
        header = word["girth" if "girth" in habit else "dn"] + ("" if "bare" in habit else f" ({unit})")
        sizes = {header: round(dn * _LENGTHS[unit] * (math.pi if "girth" in habit else 1), 2)}
        if habit == "two readings":
            apart = round(self.random.uniform(-0.4, 0.4), 1) * (not gone)
            sizes = {f"{word['dn']}{n}": round(dn + sign * apart, 2) for n, sign in ((1, 1), (2, -1))}
        elif len(tree.stems) > 1 and not gone:
            sizes[header] = "+".join(f"{stem * shrunk:.1f}".replace(".", self.habits["decimal"]) for stem in tree.stems)
        unit = self.habits["height"].removeprefix("bare").strip() or "m"
        header = word["height"] + ("" if "bare" in self.habits["height"] else f" ({unit})")
        return sizes | {header: round(100 * height * _LENGTHS[unit], 2)}

    def _row(self, n, tag, tree, earlier=False):
        word, dead, rows = self.words, tree.is_dead and not earlier, self.habits["rows"]
        row = self._key(n) | {word["tree"]: tag, word["species"]: tree.species} | self._sizes(tree, 1 - 0.2 * earlier)
        if rows == "year columns" and self.habits["diameter"] != "two readings":
            sizes = {
                f"{name} {year}": value
                for year, own in ((2019, 0.8), (2024, 1))
                for name, value in self._sizes(tree, own).items()
            }
            row = self._key(n) | {word["tree"]: tag, word["species"]: tree.species} | sizes
        if rows == "counts":
            row = {name: own for name, own in row.items() if name != word["tree"]} | {word["count"]: tree.count}
        row |= {word["visit"]: 2019 if earlier else 2024} if rows == "two visits" else {}
        asked = WORDS["dead"][-1].partition("|")[0] if word["yes"] == "yes" else "Muerto"
        return (
            row
            | {"Foto": f"IMG_{self.random.randrange(9999)}.jpg"}
            | {
                "status": {word["status"]: word["dead" if dead else "live"]},
                "yes or no": {asked: word["yes" if dead else "no"]},
                "one or zero": {asked: int(dead)},
                "remark": {word["remarks"]: "muerto" if dead else ""},
            }.get(self.habits["dead"], {})
        )

    def _tree_rows(self, plots):
        rows, word, summary = [], self.words, self.habits["summary"]
        for earlier in (True, False)[self.habits["rows"] != "two visits" :]:
            for n in plots:
                own = [self._row(n, tag, tree, earlier) for tag, tree in enumerate(self.plots[n], 1)]
                if self.habits["rows"] == "hidden":
                    own.append(self._row(n, len(own) + 1, self._tree()) | {"hidden": True})
                rows += own + [self._summary(own, word["total"], sum)] * (summary == "subtotals")
        rows *= 1 + (self.habits["rows"] == "pasted twice")
        last = {
            "mean": self._summary(rows, word["mean"], lambda own: sum(own) / len(own)),
            "footnote": {next(iter(rows[0])): word["note"]},
        }
        return rows + ([last[summary]] if summary in last else [])

    def _summary(self, rows, label, reduce):
        sizes = [name for name in rows[0] if any(name.startswith(self.words[w]) for w in ("dn", "girth", "height"))]
        found = {name: [row[name] for row in rows if isinstance(row.get(name), float)] for name in sizes}
        return {next(iter(rows[0])): label} | {name: round(reduce(own), 2) for name, own in found.items() if own}

    def _about(self, n):
        slope = (
            {self.words["slope"]: self.slopes[n], "slope_corrected": self.words["no"]} if self.habits["slope"] else {}
        )
        return {self.words["radius"]: RADIUS_M} | slope

    def _plot_rows(self):
        word, idle, n = self.words, self.habits["idle plot"], len(self.plots)
        rows = [self._key(n) | self._about(n) | {word["date"]: f"2024-05-{10 + n}"} for n in range(n)]
        extra = rows[-1] | {word["plot"]: n + 1}
        return rows + {
            "empty": [extra],
            "status": [extra | {word["status"]: word["unvisited"]}],
            "no date": [extra | {word["date"]: ""}],
        }.get(idle, [])

    def write(self, folder):
        """Returns the source to estimate."""
        word, layout, every = self.words, self.habits["layout"], range(len(self.plots))
        tables = {word["trees"]: self._tree_rows(every), word["plots"]: self._plot_rows()}
        if layout == "flat":
            by_key = {tuple(self._key(n).values()): self._about(n) for n in every}
            size = len(self._key(0))
            tables = {"campo": [row | by_key.get(tuple(row.values())[:size], {}) for row in tables[word["trees"]]]}
        elif layout == "two files":
            tables |= {word["trees"]: self._tree_rows(every[:2]), "dia2": self._tree_rows(every[2:])}
        if layout == "sheet per plot":
            sheets = {f"P{n + 1}": self._tree_rows([n]) for n in every}
            above = {f"P{n + 1}": [[word["plot"], n + 1], *map(list, self._about(n).items()), []] for n in every}
            keyless = {
                name: [
                    {
                        ("" if k == word["plot"] else k): "" if k == word["plot"] and not isinstance(v, str) else v
                        for k, v in row.items()
                    }
                    for row in own
                ]
                for name, own in sheets.items()
            }
            return self._workbook(folder / "campo.xlsx", keyless, above)
        if layout == "workbook":
            return self._workbook(folder / "campo.xlsx", tables, {})
        for name, rows in tables.items():
            with (folder / f"{name}.csv").open("w", encoding=self.habits["encoding"], newline="") as file:
                mark = self.habits["decimal"]
                writer = csv.writer(file, delimiter=",;"[mark == ","])
                for row in self._cells(rows):
                    writer.writerow([str(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row])
        return folder

    def _cells(self, rows):
        headers = [name for name in dict.fromkeys(name for row in rows for name in row) if name != "hidden"]
        blank = self.habits["blank"]
        return [
            headers,
            *([blank if row.get(name) == "" and name else row.get(name, "") for name in headers] for row in rows),
        ]

    def _workbook(self, path, tables, above):
        with xlsxwriter.Workbook(path) as book:
            for name, rows in tables.items():
                sheet, top = book.add_worksheet(name), above.get(name, [])
                for number, cells in enumerate([*top, *self._cells(rows)]):
                    sheet.write_row(number, 0, cells)
                for number, row in enumerate(rows, len(top) + 1):
                    if row.get("hidden"):
                        sheet.set_row(number, None, None, {"hidden": True})
        return path


@dataclass
class Outcome:
    """`verdict` is read, doubted, refused or wrong. `flags` are printed answers that lead to the truth, if any do."""

    seed: int
    verdict: str
    said: list
    habits: dict
    flags: list | None


def outcome_of(seed):
    forester = Forester(Random(seed))

    def is_right(run):
        return run.status == 0 and abs((run.figure("co2_t")["total"] or 0) / forester.co2_t - 1) <= 0.01

    def questions(run):
        return run.json.get("errors") or run.json["doubts"]

    def mended(run, flags):
        """Answer the first question in each way, the likeliest first."""
        if not questions(run):
            return flags if is_right(run) else None
        asked = next((one for one in questions(run) if one.get("answers")), questions(run)[0])
        ways = [*map(flags_of, asked.get("answers", [])), *[["--accept", asked["code"]]] * (run.status == 0)]
        for way in ways:
            if next(tries, None) and (found := mended(dasos(*command, *flags, *way, status=None), flags + way)):
                return found
        return None

    with TemporaryDirectory() as folder, chdir(folder):
        (own := Path("in")).mkdir()
        command, tries = ["estimate", forester.write(own), "--area-ha", AREA_HA], iter(range(1, MOST_TRIES))
        first = dasos(*command, status=None)
        flags = mended(first, [])
    verdict = "refused" if first.status else "doubted" if questions(first) else "read" if is_right(first) else "wrong"
    return Outcome(seed, verdict, [one["code"] for one in questions(first)], forester.habits, flags)
