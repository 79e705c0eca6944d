const all = (selector, root = document) => [...root.querySelectorAll(selector)];

// A row matches if it has every word, in its text or in an IRI. A tree keeps the way to each match.
const box = document.querySelector("input[type=search]");
const texts = new Map();
function textOf(line) {
  if (!texts.has(line)) {
    const parts = [...(line.cells ?? [line])].map((part) => part.textContent);
    texts.set(line, [...parts, ...all("a", line).map((link) => link.title || link.href)].join(" ").toLowerCase());
  }
  return texts.get(line);
}
const wasOpen = new Map();
box.addEventListener("input", () => {
  const words = box.value.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = (line) => words.every((word) => textOf(line).includes(word));
  let found = 0;
  for (const part of all(".part")) {
    const rows = all("tbody tr", part), items = all(".tree li", part);
    for (const row of rows) row.hidden = !matches(row);
    for (const item of items.reverse()) {
      item.hidden = !matches(item.firstElementChild) && !item.querySelector("li:not([hidden])");
    }
    const hits = rows.length ? rows.filter((row) => !row.hidden) : all(".tree li > div", part).filter(matches);
    found += hits.length;
    part.hidden = words.length > 0 && !hits.length;
    for (const fold of [part, ...(items.length ? [] : all("details:not(.query)", part))]) {
      if (words.length && !wasOpen.has(fold)) wasOpen.set(fold, fold.open);
      fold.open = words.length > 0 || (wasOpen.get(fold) ?? fold.open);
    }
  }
  if (!words.length) wasOpen.clear();
  document.body.classList.toggle("searching", words.length > 0);
  box.nextElementSibling.textContent = words.length ? `${found} found` : "";
});

// Numbers sort by value and before text. Empty cells come last either way.
const collator = new Intl.Collator(undefined, { numeric: true });
for (const head of all("th")) {
  head.addEventListener("click", () => {
    const body = head.closest("table").tBodies[0], sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of head.parentElement.children) other.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const keyed = [...body.rows].map((row) => {
      const cell = row.cells[head.cellIndex], text = cell.textContent;
      const number = cell.className === "n" ? Number(text.replace("…", "").replace("INF", "Infinity")) : NaN;
      return { row, text, number, isText: Number.isNaN(number) };
    });
    keyed.sort((a, b) => !a.text - !b.text || sign * (a.isText - b.isText || a.number - b.number || collator.compare(a.text, b.text)));
    body.append(...keyed.map(({ row }) => row));
  });
}

// On a phone, each row of a wide table is a block of named lines.
for (const table of all("table")) {
  const columns = all("th", table).map((head) => head.textContent);
  if (columns.length <= 3) continue;
  table.className = "wide";
  for (const row of table.tBodies[0].rows) columns.forEach((name, number) => (row.cells[number].dataset.column = name));
}

for (const link of all("nav a")) link.addEventListener("click", () => (document.querySelector(link.hash).open = true));

for (const button of all(".query button")) {
  button.addEventListener("click", () => {
    // The clipboard API is missing on a page that is served without HTTPS.
    getSelection().selectAllChildren(button.nextElementSibling);
    button.textContent = document.execCommand("copy") ? "Copied" : "Selected";
  });
}
