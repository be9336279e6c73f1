"use strict";
// A click on a heading sorts its table, and a long table gets a search box.
// Everything is made with the DOM's own methods, so that a user's text is never read as markup.

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

{
  const LONG_TABLE = 20; // rows
  const NEXT_ORDER = { none: "ascending", ascending: "descending", descending: "none" };
  const alphabet = new Intl.Collator("en", { numeric: true }); // "shop 2" comes before "shop 10"

  // In both directions, numbers come before text, and empty cells come last.
  const kind = (cell) => (cell.dataset.value ? 0 : cell.textContent ? 1 : 2);

  const compare = (a, b, sign) =>
    kind(a) - kind(b) ||
    sign * (kind(a) ? alphabet.compare(a.textContent, b.textContent) : a.dataset.value - b.dataset.value);

  const sorted = (rows, column, order) => {
    if (order === "none") return rows;
    const sign = order === "ascending" ? 1 : -1;
    // The subtotals are sorted among themselves, below the other rows and above the totals.
    const level = (row) => row.classList.contains("strong") + row.classList.contains("total");
    const within = (a, b) => (level(a) === 2 ? 0 : compare(a.cells[column], b.cells[column], sign));
    return [...rows].sort((a, b) => level(a) - level(b) || within(a, b));
  };

  const addSorting = (table, rows) => {
    const headings = [...table.tHead.rows[0].cells];
    headings.forEach((heading, column) => {
      heading.replaceChildren(make("button", { title: "Sort by this column" }, heading.textContent));
      heading.onclick = () => {
        const order = NEXT_ORDER[heading.getAttribute("aria-sort") ?? "none"];
        for (const other of headings) other.removeAttribute("aria-sort");
        heading.setAttribute("aria-sort", order);
        for (const row of sorted(rows, column, order)) table.tBodies[0].append(row);
      };
    });
  };

  const addSearch = (table, rows) => {
    const label = `Search ${rows.length.toLocaleString("en")} rows`;
    const box = make("input", { type: "search", placeholder: label, ariaLabel: label });
    const texts = rows.map((row) => [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase());
    box.oninput = () => {
      rows.forEach((row, index) => (row.hidden = !texts[index].includes(box.value.toLowerCase())));
    };
    table.parentElement.before(box);
  };

  for (const table of document.querySelectorAll(".lotsim table")) {
    const rows = [...table.tBodies[0].rows];
    if (rows.length > 1) addSorting(table, rows);
    if (rows.length > LONG_TABLE) addSearch(table, rows);
  }
}
