// Tables that sort, with saved files that follow the sort, and long lists that show their head first.

// A list with more rows than this is cropped. screen.css says how many it then shows.
const LONGEST_LIST = 20;

/** Compare two cells of a column. `direction` is 1 for ascending and -1 for descending. */
function compareCells(first, second, direction) {
  if (first.dataset.value === undefined) {
    return direction * first.textContent.localeCompare(second.textContent, "en", {numeric: true});
  }
  const firstIsMissing = first.dataset.value === "";
  const secondIsMissing = second.dataset.value === "";
  if (firstIsMissing && secondIsMissing) {
    return 0;
  }
  // A missing figure goes last in both directions.
  if (firstIsMissing) {
    return 1;
  }
  if (secondIsMissing) {
    return -1;
  }
  return direction * (Number(first.dataset.value) - Number(second.dataset.value));
}

/** Rewrite the file in a link, so that the row at position `order[0]` comes first, and so on. */
function reorderFile(link, order) {
  const address = link.getAttribute("href");
  const start = address.indexOf(",") + 1;
  const lines = decodeURIComponent(address.slice(start)).split("\n");
  const firstRow = Number(link.dataset.firstRow);
  const before = lines.slice(0, firstRow);
  const rows = order.map(position => lines[firstRow + position]);
  const after = lines.slice(firstRow + order.length);
  const text = [...before, ...rows, ...after].join("\n");
  link.setAttribute("href", address.slice(0, start) + encodeURIComponent(text));
}

/** Sort a table by a heading's column: all the pieces of a wide table, and its saved files too. */
function sortBy(heading) {
  const isAscending = heading.getAttribute("aria-sort") !== "ascending";
  const direction = isAscending ? 1 : -1;
  const cells = [...heading.closest("table").tBodies[0].rows].map(row => row.cells[heading.cellIndex]);
  const order = [...cells.keys()].sort((a, b) => compareCells(cells[a], cells[b], direction));

  const whole = heading.closest(".table");
  for (const body of all("tbody", whole)) {
    const rows = [...body.rows];
    body.append(...order.map(position => rows[position]));
  }
  for (const link of all(".downloads a", whole)) {
    reorderFile(link, order);
  }
  for (const other of all("[aria-sort]", whole)) {
    other.removeAttribute("aria-sort");
  }
  heading.setAttribute("aria-sort", isAscending ? "ascending" : "descending");
}

/** Turn a heading's text into a button, which the keyboard can reach. */
function makeSortable(heading) {
  const button = element("button");
  button.append(...heading.childNodes);
  heading.append(button);
  heading.addEventListener("click", () => sortBy(heading));
}

/** Make a long table, figure or legend show only its head and the baseline until more is asked for. */
function cropIfLong(list) {
  if (Number(list.dataset.rows) <= LONGEST_LIST) {
    return;
  }
  const button = element("button", "more");
  const toggle = () => {
    const isCropped = list.classList.toggle("cropped");
    button.textContent = isCropped ? `Show all ${list.dataset.rows}` : "Show fewer";
  };
  button.addEventListener("click", toggle);
  list.after(button);
  toggle();
}

/** Scroll a table back to a cell that lies under its first column, which stays in place. */
function clearOfFirstColumn(focused) {
  const cell = focused.closest("th, td");
  if (!cell || cell.cellIndex === 0) {
    return;
  }
  const coveredTo = cell.parentElement.cells[0].getBoundingClientRect().right;
  const hiddenBy = coveredTo - cell.getBoundingClientRect().left;
  if (hiddenBy > 0) {
    cell.closest(".scroll").scrollLeft -= hiddenBy;
  }
}

