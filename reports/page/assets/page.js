// The page is complete without this script. It adds sorting, tabs, switches for the lines, and short lists.
"use strict";
const MOST_TICKS = 7;
const LONGEST_LIST = 20;
const FEW_LINES = 16;
const all = (selector, root = document) => [...root.querySelectorAll(selector)];

function sortBy(heading) {
  const ascending = heading.getAttribute("aria-sort") !== "ascending";
  const body = heading.closest("table").tBodies[0];
  const compare = (first, second) => {
    const [a, b] = [first, second].map(row => row.cells[heading.cellIndex]);
    const sign = ascending ? 1 : -1;
    if (!("value" in a.dataset)) return sign * a.textContent.localeCompare(b.textContent, "en", {numeric: true});
    // A missing figure goes last in both directions.
    if (!a.dataset.value || !b.dataset.value) return !a.dataset.value - !b.dataset.value;
    return sign * (a.dataset.value - b.dataset.value);
  };
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  body.append(...[...body.rows].sort(compare));
}

function makeSortable(heading) {
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  heading.append(button);
  heading.addEventListener("click", () => sortBy(heading));
}

function makeTabs(nav) {
  const links = all("a", nav);
  const show = chosen => {
    for (const link of links) {
      document.getElementById(link.hash.slice(1)).classList.toggle("away", link !== chosen);
      if (link === chosen) link.setAttribute("aria-current", "true");
      else link.removeAttribute("aria-current");
    }
  };
  for (const link of links) {
    link.addEventListener("click", event => {
      event.preventDefault();
      show(link);
    });
  }
  show(links.find(link => link.hash === location.hash) ?? links[0]);
}

// A long list shows its head and the baseline until more is asked for.
function crop(list) {
  const button = Object.assign(document.createElement("button"), {className: "more"});
  const toggle = () => {
    button.textContent = list.classList.toggle("cropped") ? `Show all ${list.dataset.rows}` : "Show fewer";
  };
  button.addEventListener("click", toggle);
  list.after(button);
  toggle();
}

function ticks(low, high, log) {
  const between = (first, last) => Array.from({length: last - first + 1}, (_, i) => first + i);
  if (log && high / low > 5) {
    const powers = between(Math.floor(Math.log10(low)), Math.floor(Math.log10(high)));
    const options = [[1, 2, 3, 5], [1, 2, 5], [1, 3], [1]].map(multiples =>
      powers.flatMap(power => multiples.map(m => m * 10 ** power)).filter(v => v >= low && v <= high));
    const values = options.find(option => option.length <= MOST_TICKS) ?? options[3];
    return values.filter((_, i) => i % Math.ceil(values.length / MOST_TICKS) === 0);
  }
  const power = 10 ** Math.floor(Math.log10((high - low) / MOST_TICKS));
  return [1, 2, 5, 10, 20]
    .map(m => between(Math.ceil(low / (m * power)), Math.floor(high / (m * power))).map(i => i * m * power))
    .find(option => option.length <= MOST_TICKS);
}

// Fit the vertical axis to the lines that are on, by moving the window through which they are seen.
function rescale(plot) {
  const scale = JSON.parse(plot.dataset.scale);
  const [warp, unwarp] = scale.log ? [Math.log, Math.exp] : [Number, Number];
  const ends = all("[data-span]:not(.off)", plot).flatMap(line => line.dataset.span.split(" ").map(warp));
  if (!ends.length) return;
  const whole = warp(scale.high) - warp(scale.low);
  const margin = Math.max(0.05 * (Math.max(...ends) - Math.min(...ends)), 0.005 * whole);
  const [low, high] = [Math.min(...ends) - margin, Math.max(...ends) + margin];
  const lines = plot.querySelector(".lines");
  const box = lines.viewBox.baseVal;
  const height = lines.dataset.height ??= box.height;
  const top = height * (warp(scale.high) - high) / whole;
  lines.setAttribute("viewBox", `0 ${top} ${box.width} ${height * (high - low) / whole}`);
  const axis = plot.querySelector(".y");
  const model = axis.firstElementChild;
  axis.replaceChildren(...ticks(unwarp(low), unwarp(high), scale.log).map(value => {
    const tick = model.cloneNode(true);
    const figure = (scale.percent ? 100 * value : value).toLocaleString("en", {maximumSignificantDigits: 6});
    tick.setAttribute("y", `${100 * (high - warp(value)) / (high - low)}%`);
    tick.querySelector("text").textContent = figure + (scale.percent ? "%" : "");
    return tick;
  }));
}

const hidden = new Set();

function switchLines(button) {
  const {key, show} = button.dataset;
  if (key && !hidden.delete(key)) hidden.add(key);
  if (show) {
    hidden.clear();
    const kept = all("[data-leader]", button.closest(".legend")).map(leader => leader.dataset.key);
    for (const {dataset} of all(".legend [data-key]")) {
      if (show === "none" || (show === "leaders" && !kept.includes(dataset.key))) hidden.add(dataset.key);
    }
  }
  for (const item of all(".legend [data-key]")) item.setAttribute("aria-pressed", !hidden.has(item.dataset.key));
  for (const line of all("[data-span]")) line.classList.toggle("off", hidden.has(line.dataset.key));
  const on = new Set(all("[data-span]:not(.off)").map(line => line.dataset.key));
  document.body.classList.toggle("few", on.size <= FEW_LINES);
  all("[data-scale]").forEach(rescale);
  highlight(button, undefined);
}

function highlight(source, key) {
  for (const line of all("[data-span]", source.closest("section"))) {
    line.classList.toggle("dim", Boolean(key) && !hidden.has(key) && line.dataset.key !== key);
    line.classList.toggle("lit", line.dataset.key === key);
  }
}

// A section that is opened stays open under the other tabs, and paper has them all.
function linkSections(sections) {
  const title = section => section.querySelector("h2").firstChild.data;
  for (const section of sections) {
    section.firstElementChild.addEventListener("click", () => {
      for (const other of sections) if (other !== section && title(other) === title(section)) other.open = !section.open;
    });
  }
  addEventListener("beforeprint", () => {
    const closed = sections.filter(section => !section.open);
    for (const section of closed) section.open = true;
    addEventListener("afterprint", () => closed.forEach(section => { section.open = false; }), {once: true});
  });
}

document.documentElement.classList.add("live");
linkSections(all(".folded > details"));
all("th[scope=col]").forEach(makeSortable);
all("nav").forEach(makeTabs);
all("[data-rows]").filter(list => list.dataset.rows > LONGEST_LIST).forEach(crop);
for (const button of all(".legend button")) button.addEventListener("click", () => switchLines(button));
for (const item of all("[data-key]")) {
  item.addEventListener("pointerenter", () => highlight(item, item.dataset.key));
  item.addEventListener("pointerleave", () => highlight(item, undefined));
}
