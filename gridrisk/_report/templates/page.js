const SHORT_ROWS = 15;  // as in the style sheet
const words = new Intl.Collator("en", { numeric: true });

function sortBy(table, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const rows = [...table.tBodies[0].rows].sort((first, second) => {
    const [a, b] = [first, second].map((row) => row.cells[heading.cellIndex]);
    if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
    if (a.dataset.n && b.dataset.n) return sign * (a.dataset.n - b.dataset.n);
    return sign * words.compare(a.textContent, b.textContent);
  });
  table.tBodies[0].append(...rows);
}

function shorten(table) {
  const note = document.createElement("p");
  const button = document.createElement("button");
  note.className = "note";
  note.textContent = `The first ${SHORT_ROWS} of ${table.tBodies[0].rows.length} rows.`;
  button.textContent = "Show all";
  button.onclick = () => { table.classList.remove("short"); note.remove(); };
  note.append(button);
  table.classList.add("short");
  table.parentNode.after(note);
}

for (const table of document.querySelectorAll("table.sortable")) {
  for (const heading of table.tHead.rows[0].cells) {
    heading.tabIndex = 0;
    heading.title = "Sort by this";
    heading.onclick = () => sortBy(table, heading);
    heading.onkeydown = (event) => event.key === "Enter" && sortBy(table, heading);
  }
  if (table.tBodies[0].rows.length > SHORT_ROWS) shorten(table);
}
