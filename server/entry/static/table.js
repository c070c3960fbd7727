// The trees, one row each. Only the row that changed is drawn again.
import { asksOf, labelOf, rowWarnings } from "./checks.js";
import { button, decimal, el, fill, t } from "./dom.js";
import { filled, isBlank, isStem } from "./visits.js";

const BLOCK = 10;

export function table(sheet, nameOf, pick) {
  const { rules } = sheet;
  const columns = ["tree_id", "species", ...rules.trees.map((ask) => ask.name)];
  const heads = columns.map((name) => el("div", { "data-name": name }, labelOf(rules, name)));
  const box = el("main", { className: "trees" }, el("div", { className: "row heads" }, heads));
  const drawn = new Map();
  const blocks = [];
  let here;
  box.style.setProperty("--columns", columns.length);

  /** The browser skips the blocks of rows that are out of sight. */
  function blockOf(key) {
    while (blocks.length <= key / BLOCK) blocks.push(box.appendChild(el("div", { className: "block" })));
    return blocks[Math.floor(key / BLOCK)];
  }

  function text(row, name) {
    const value = row.values[name];
    const kind = rules.trees.find((ask) => ask.name === name)?.kind;
    if (name === "tree_id") return isStem(row) ? "↳" : value;
    if (name === "species") return isStem(row) ? t("stem") : row.values.status === "live" ? nameOf(value).replace(/ \(.*/, "").replace(/^(\p{Lu})\p{Ll}+ (?=\p{Ll})/u, "$1. ") : t(row.values.status);
    if (!filled(value)) return row.was?.[name] && el("span", { className: "was" }, `(${decimal(row.was[name])})`);
    return kind === "photo" ? "✓" : kind === "yes_no" ? t(value) : kind === "number" ? decimal(value) : value;
  }

  function draw(key) {
    const row = sheet.at(key);
    if (!row) {
      drawn.get(key)?.remove();
      drawn.delete(key);
      return;
    }
    if (!drawn.has(key)) {
      const following = drawn.get(sheet.rows[sheet.rows.indexOf(row) + 1]?.key);
      const block = blockOf(key);
      const cells = columns.map((name) => button("", () => pick(sheet.at(key), name), { "data-name": name, tabIndex: -1 }));
      drawn.set(key, block.insertBefore(el("div", { className: "row" }, cells), following?.parentNode === block ? following : null));
    }
    const asked = new Set(asksOf(rules, row, sheet.treeOf(row) ?? row).map((ask) => ask.name));
    [...drawn.get(key).children].forEach((cell, index) => {
      fill(cell, text(row, columns[index]));
      cell.disabled = index > 1 && !asked.has(columns[index]);
      cell.classList.toggle("off", cell.disabled);
    });
  }

  /** A row is marked once the cursor has left it. */
  function mark(row) {
    const odd = row !== sheet.row && !isBlank(row) && !(row.was && !rules.trees.some(({ name }) => name in rules.growth && filled(row.values[name])));
    drawn.get(row.key)?.classList.toggle("odd", odd && Boolean(sheet.errors(row).length || rowWarnings(rules, row).length));
  }

  function showCursor() {
    const left = here && sheet.at(here.key);
    here?.cell.classList.remove("here");
    here = { key: sheet.row.key, cell: drawn.get(sheet.row.key).children[columns.indexOf(sheet.name)] };
    here.cell.classList.add("here");
    if (left) mark(left);
    mark(sheet.row);
    here.cell.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  for (const row of sheet.rows) draw(row.key);
  sheet.rows.forEach(mark);
  sheet.changed = (key) => {
    draw(key);
    for (const row of sheet.rows) if (row.key > key && row.key < key + 1 && isStem(row)) draw(row.key);
  };
  return { box, showCursor };
}
