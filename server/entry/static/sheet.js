// A plot's rows while they are being entered: the cursor, each change and its undoing. It draws nothing.
import { asksOf, isRequired, rowErrors } from "./checks.js";
import * as store from "./store.js";
import { filled, isBlank, isStem, nextRow, stemKey, stemsOf } from "./visits.js";

export class Sheet {
  /** `changed` is told the key of each row that was changed, added or removed. */
  constructor(visit, rows, cursor) {
    Object.assign(this, { visit, cursor, rules: visit.rules, rows, steps: [], changed: () => {} });
  }

  at(key) {
    return this.rows.find((row) => row.key === key);
  }

  treeOf(row) {
    return isStem(row) ? this.at(Math.floor(row.key)) : row;
  }

  errors(row) {
    return isBlank(row) ? [] : rowErrors(this.visit, row, this.treeOf(row), this.rows);
  }

  /** The cells that Next goes through. */
  path(row) {
    const own = isStem(row) ? [] : ["tree_id", "species"].filter((name) => !filled(row.values[name]));
    const asked = asksOf(this.rules, row, this.treeOf(row)).filter((ask) => {
      const required = isRequired(this.rules, row, ask);
      if (ask.kind === "photo" || ask.kind === "yes_no" || ask.every) return required;
      return !(row.was?.[ask.name] && !(ask.name in this.rules.growth));
    });
    return [...own, ...asked.map((ask) => ask.name)];
  }

  /** Where work was left, or else the first row that lacks something. */
  resume(cursor = this.cursor) {
    const row = this.at(cursor?.[0]) ?? this.rows.find((one) => this.errors(one).length) ?? this.waiting();
    this.move(row, row.key === cursor?.[0] ? cursor[1] : undefined);
  }

  waiting() {
    const last = this.rows.at(-1);
    return last && isBlank(last) ? last : this.place(nextRow(this.visit, this.rows));
  }

  move(row, name = this.path(row)[0] ?? "species") {
    Object.assign(this, { row, name, cursor: [row.key, name], fresh: true });
    store.put("places", { id: this.visit.id, cursor: this.cursor });
  }

  /** Returns what must be mended first, if anything. */
  next() {
    const { row, name } = this;
    const errors = rowErrors(this.visit, row, this.treeOf(row), this.rows);
    const own = errors.find(([column]) => column === name);
    if (own) return own[1];
    const order = ["tree_id", "species", ...this.rules.trees.map((ask) => ask.name)];
    const later = this.path(row).find((column) => order.indexOf(column) > order.indexOf(name));
    if (later) return this.move(row, later);
    if (errors.length) this.move(row, errors[0][0]);
    return errors.length ? errors[0][1] : this.nextRow();
  }

  nextRow() {
    const following = this.rows.find((row) => row.key > this.row.key && (!isStem(row) || this.treeOf(row).values.status === "live"));
    this.move(following ?? this.waiting());
  }

  /** Keystrokes in one cell are one step to undo. */
  set(name, value) {
    const { row } = this;
    if (this.fresh || name !== this.name) this.remember([row.key]);
    row.values[name] = value;
    this.fresh = name !== this.name && this.fresh;
    this.keep(row);
  }

  get value() {
    return this.row.values[this.name] ?? "";
  }

  /** The waiting row belongs to no tree, so the stem is then the last tree's. */
  addStem() {
    const tree = this.treeOf((isBlank(this.row) && this.rows[this.rows.indexOf(this.row) - 1]) || this.row);
    const n = Math.round(((stemsOf(tree, this.rows).at(-1)?.key ?? tree.key) - tree.key) * 100) + 1;
    if (n > this.rules.mostStems || tree.values.status !== "live" || isBlank(tree)) return;
    this.remember([stemKey(tree, n)]);
    this.move(this.place({ visit: this.visit.id, key: stemKey(tree, n), values: {} }));
  }

  /** An earlier tree cannot be removed: it is dead or missing. */
  remove() {
    const keys = [this.row, ...stemsOf(this.row, this.rows)].map((row) => row.key);
    this.remember(keys);
    for (const key of keys) this.take(key);
    this.nextRow();
  }

  undo() {
    const step = this.steps.pop();
    if (!step) return;
    for (const [key, row] of step.rows) {
      if (row) this.place(row);
      else this.take(key);
    }
    const [before, last] = this.rows.slice(-2);
    if (last && isBlank(last) && isBlank(before)) this.take(last.key);
    this.resume(step.cursor);
  }

  remember(keys) {
    this.steps.push({ cursor: [this.row.key, this.name], rows: keys.map((key) => [key, structuredClone(this.at(key))]) });
  }

  place(row) {
    const index = this.rows.findIndex(({ key }) => key >= row.key);
    this.rows.splice(index < 0 ? this.rows.length : index, this.rows[index]?.key === row.key ? 1 : 0, row);
    this.keep(row);
    return row;
  }

  take(key) {
    const index = this.rows.findIndex((row) => row.key === key);
    if (index >= 0) this.rows.splice(index, 1);
    store.remove("rows", [this.visit.id, key]);
    this.changed(key);
  }

  keep(row) {
    store.put("rows", row);
    this.changed(row.key);
  }
}
