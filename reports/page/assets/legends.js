// Legends as switches. A choice holds for the whole page, but "Leaders" means each legend's own leaders.

// With no more lines on than this, none of them is grey.
const FEW_LINES = 16;

// The shortcut that was last clicked: "all", "leaders" or "none".
let shortcut = "all";
// Whether an estimator is on, by its key, for those that were switched by hand since then.
const switchedByHand = new Map();

/** Return whether the line of a legend's entry is on. */
function isOn(entry) {
  if (switchedByHand.has(entry.dataset.key)) {
    return switchedByHand.get(entry.dataset.key);
  }
  if (shortcut === "leaders") {
    return "leader" in entry.dataset;
  }
  return shortcut === "all";
}

/** Return the legend of a plot: that of its own figure, or else the one that its section shares. */
function legendOf(plot) {
  for (let holder = plot.parentElement; holder; holder = holder.parentElement) {
    const legend = holder.querySelector(":scope > .legend");
    if (legend) {
      return legend;
    }
  }
  return null;
}

/** Bring every legend, and then the lines and axis of every plot, into line with the reader's choices. */
function applySwitches() {
  for (const entry of all(".legend [data-key]")) {
    entry.setAttribute("aria-pressed", isOn(entry));
  }
  for (const [plot, scale] of scales) {
    const lines = all("[data-key]", plot);
    if (lines.length === 0) {
      continue;
    }
    const legend = legendOf(plot);
    const keysOn = all("[aria-pressed=true]", legend).map(entry => entry.dataset.key);
    for (const line of lines) {
      line.classList.toggle("off", !keysOn.includes(line.dataset.key));
    }
    legend.classList.toggle("few", keysOn.length <= FEW_LINES);
    plot.classList.toggle("few", keysOn.length <= FEW_LINES);
    rescale(plot, scale);
  }
}

/** Make the line with this key stand out in the figures of a legend. With null, make all lines alike again. */
function highlight(legend, key) {
  for (const line of all(".lines [data-key]", legend.parentElement)) {
    line.classList.toggle("lit", line.dataset.key === key);
    line.classList.toggle("dim", key !== null && line.dataset.key !== key);
  }
}

function startLegend(legend) {
  for (const button of all("[data-show]", legend)) {
    button.addEventListener("click", () => {
      shortcut = button.dataset.show;
      switchedByHand.clear();
      applySwitches();
    });
  }
  for (const entry of all("[data-key]", legend)) {
    entry.addEventListener("click", () => {
      switchedByHand.set(entry.dataset.key, !isOn(entry));
      applySwitches();
      highlight(legend, null);
    });
    entry.addEventListener("pointerenter", () => highlight(legend, isOn(entry) ? entry.dataset.key : null));
    entry.addEventListener("pointerleave", () => highlight(legend, null));
  }
}

