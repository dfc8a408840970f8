// Strategies as a CSV file, with the names, units and precision of the result's own tables.

// A spreadsheet runs a cell that starts with one of these. A leading apostrophe keeps it text.
const FORMULA = /^('*\s*[=+\-@]|'*[\t\r])/;

function csvCell(value) {
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value === "number")
    return Number.isNaN(value) ? "" : String(value).replace("Infinity", "inf");
  const text = FORMULA.test(value) ? `'${value}` : value;
  return /[",;\n\r\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function toCsv(rows) {
  const fields = [
    ["name", (row) => (isMarked(row) ? data.marks[row].name : numberedName(row))],
    ["kind", (row) => ["named", "reference", "reference", "front", "other"][kinds[row]]],
    ["status", statusOf],
    ...columns.flatMap(({ name, values, errors }) => [
      [name, (row) => values[row]],
      ...(errors ? [[`${name}_se`, (row) => errors[row]]] : []),
    ]),
    ["feasible", (row) => feasible[row] === 1],
  ];
  const lines = [
    fields.map(([name]) => name),
    ...rows.map((row) => fields.map(([, read]) => read(row))),
  ];
  const text = lines.map((cells) => `${cells.map(csvCell).join(",")}\n`).join("");
  // Excel needs the byte-order mark to read accents.
  return /[^\x00-\x7f]/.test(text) ? `\ufeff${text}` : text;
}

function download(rows, name) {
  const href = URL.createObjectURL(new Blob([toCsv(rows)], { type: "text/csv;charset=utf-8" }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
