// The table of a record's trees: ticking several rows, moving between cells, and room for new trees.
const form = document.getElementById("trees");
const rows = [...form.querySelectorAll("tr[id]")];
const box = (row) => row.querySelector("[name=ticked]");
const speciesOf = (row) => row.querySelector(".species input").defaultValue;

function offerTicks(choice) {
  choice.closest("label").hidden = false;
  for (const name of new Set(rows.map(speciesOf))) if (name) choice.add(new Option(name, `species:${name}`));
  choice.addEventListener("change", () => {
    const wanted = choice.value;
    for (const row of rows) {
      box(row).checked = wanted === "all" || wanted === `species:${speciesOf(row)}` || (wanted === "marked" && !!row.querySelector(".bad, .odd"));
    }
    form.elements.value.focus();
  });
  const column = form.elements.column;
  const suggest = () => form.elements.value.setAttribute("list", { species: "catalogue", status: "statuses" }[column.value] ?? "");
  column.addEventListener("change", suggest);
  suggest();
}

document.querySelectorAll("#tick").forEach(offerTicks);

let lastTicked;
form.addEventListener("click", ({ target, shiftKey }) => {
  if (target.name !== "ticked") return;
  const here = rows.indexOf(target.closest("tr"));
  if (shiftKey && lastTicked !== undefined) {
    for (const row of rows.slice(Math.min(here, lastTicked), Math.max(here, lastTicked))) box(row).checked = target.checked;
  }
  lastTicked = here;
});

form.addEventListener("input", ({ target }) => {
  const row = target.closest("tr");
  if (!row || target.type === "checkbox") return;
  target.classList.toggle("changed", target.value !== target.defaultValue);
  if (row.matches(".new:last-child")) {
    const blank = row.cloneNode(true);
    for (const field of blank.querySelectorAll("input")) Object.assign(field, { value: "", className: "" });
    row.after(blank);
  }
});

// Enter goes down a row, as in a spreadsheet, and does not save.
form.addEventListener("keydown", (event) => {
  const cell = event.target.closest("td");
  if (event.key !== "Enter" || !cell) return;
  event.preventDefault();
  const row = cell.parentElement[event.shiftKey ? "previousElementSibling" : "nextElementSibling"];
  row?.cells[cell.cellIndex].querySelector("input")?.select();
});
