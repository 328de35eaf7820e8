// The readout of a plot: the date and the values at the pointer, at a finger, or where the arrow keys lead.

const MILLISECONDS_A_DAY = 86400000;
// A plot with more lines on than this names only the nearest.
const MOST_READ = 14;
// Page Up and Page Down move by this share of a line.
const LONG_STEP = 0.1;

/** Return the points of a path that paths.py wrote: "M x y l dx dy dx dy ..." for each unbroken run. */
function pointsOf(path) {
  const points = [];
  for (const run of path.getAttribute("d").split("M").slice(1)) {
    const numbers = run.match(/-?\d+/g).map(Number);
    // A run of one point is written with a step of nothing.
    const length = run.endsWith("l0 0") ? 2 : numbers.length;
    let x = 0;
    let y = 0;
    for (let i = 0; i < length; i += 2) {
      x += numbers[i];
      y += numbers[i + 1];
      points.push({x, y});
    }
  }
  return points;
}

/** Return the position in `items` of the one for which `distance` is least. */
function nearest(items, distance) {
  const distances = items.map(distance);
  let best = 0;
  for (let i = 1; i < items.length; i++) {
    if (distances[i] < distances[best]) {
      best = i;
    }
  }
  return best;
}

/** One line, area, or set of bars or marks. */
class Series {
  constructor(group) {
    this.group = group;
    this.name = group.querySelector("title").textContent;
    this.points = pointsOf(group.querySelector(".course"));
    // What each point's place is called. An axis of dates needs none, since its unit is the day.
    this.places = JSON.parse(group.dataset.places ?? "null");
    this.tips = JSON.parse(group.dataset.tips ?? "[]");
    // A stacked area is not drawn at the height of its own values.
    this.isStacked = group.matches(".stacked [data-form=area]");
  }

  placeOf(index) {
    if (this.places) {
      return this.places[index];
    }
    return new Date(this.points[index].x * MILLISECONDS_A_DAY).toISOString().slice(0, 10);
  }

  indexNear(x) {
    return nearest(this.points, point => Math.abs(point.x - x));
  }

  colour() {
    return getComputedStyle(this.group).getPropertyValue("--c");
  }
}

class Readout {
  constructor(plot, scale) {
    this.plot = plot;
    this.scale = scale;
    this.canvas = plot.querySelector(".lines");
    // The series are read from their paths when they are first needed.
    this.series = null;
    // The series and the index of the point that is being read, or null.
    this.current = null;
    this.box = element("div", "readout");
    this.box.setAttribute("role", "status");
    this.rule = element("div", "readout-rule");
    this.dot = element("div", "readout-dot");
    plot.append(this.rule, this.dot, this.box);
  }

  /** Return the series that are switched on, in the order of the legend. */
  seriesOn() {
    if (!this.series) {
      this.series = all("[data-form]", this.canvas).map(group => new Series(group));
      this.series.sort((a, b) => a.group.dataset.order - b.group.dataset.order);
    }
    return this.series.filter(series => !series.group.classList.contains("off"));
  }

  /** Return a function that gives a point's place in the window, in pixels. */
  toPixels() {
    const frame = this.canvas.parentElement.getBoundingClientRect();
    const view = this.canvas.viewBox.baseVal;
    return point => ({
      x: frame.left + frame.width * (point.x - view.x) / view.width,
      y: frame.top + frame.height * (point.y - view.y) / view.height,
    });
  }

  /** Read the point nearest to a place in the window. Along dates, each line offers its point of that date. */
  readAt(x, y) {
    const toPixels = this.toPixels();
    const across = point => Math.abs(toPixels(point).x - x);
    const direct = point => Math.hypot(toPixels(point).x - x, toPixels(point).y - y);
    const offers = this.seriesOn().map(series => {
      const index = nearest(series.points, series.places ? direct : across);
      return {series, index};
    });
    if (offers.length > 0) {
      this.show(offers[nearest(offers, offer => direct(offer.series.points[offer.index]))]);
    }
  }

  /** Read the last point of the first line, which is where the keyboard starts. */
  readFirst() {
    const [series] = this.seriesOn();
    if (series) {
      this.show({series, index: series.points.length - 1});
    }
  }

  moveAlong(steps) {
    const {series, index} = this.current;
    this.show({series, index: clamp(index + steps, 0, series.points.length - 1)});
  }

  moveToOtherLine(steps) {
    const on = this.seriesOn();
    const {series, index} = this.current;
    const other = on.at((on.indexOf(series) + steps) % on.length);
    this.show({series: other, index: other.indexNear(series.points[index].x)});
  }

  /** Act on a key, and return whether it is one of the readout's. */
  press(key) {
    if (!this.current) {
      if (key.startsWith("Arrow")) {
        this.readFirst();
      }
      return this.current !== null;
    }
    const length = this.current.series.points.length;
    const actions = {
      ArrowLeft: () => this.moveAlong(-1),
      ArrowRight: () => this.moveAlong(1),
      PageUp: () => this.moveAlong(-Math.ceil(LONG_STEP * length)),
      PageDown: () => this.moveAlong(Math.ceil(LONG_STEP * length)),
      Home: () => this.moveAlong(-length),
      End: () => this.moveAlong(length),
      ArrowUp: () => this.moveToOtherLine(-1),
      ArrowDown: () => this.moveToOtherLine(1),
      Escape: () => this.hide(),
    };
    actions[key]?.();
    return key in actions;
  }

  /** Return a value with the digits that its path can vouch for. */
  write(value) {
    const {high, low, log, percent} = this.scale;
    if (log && !percent) {
      return this.scale.write(value, {minimumSignificantDigits: 4, maximumSignificantDigits: 4});
    }
    const size = log ? value : high - low;
    const magnitude = Math.floor(Math.log10(size));
    if (percent) {
      const decimals = clamp(-magnitude, 2, 8);
      return this.scale.write(value, {minimumFractionDigits: decimals, maximumFractionDigits: decimals});
    }
    return this.scale.write(value, {maximumFractionDigits: clamp(3 - magnitude, 0, 12)});
  }

  /** Return the readings to list: the current one, with those of the other lines at the same place. */
  readings() {
    const on = this.seriesOn();
    if (!("whole" in this.plot.dataset) || on.length > MOST_READ) {
      return [this.current];
    }
    const {x} = this.current.series.points[this.current.index];
    const found = [];
    for (const series of on) {
      const index = series === this.current.series ? this.current.index : series.indexNear(x);
      if (series.points[index].x === x) {
        found.push({series, index});
      }
    }
    return found;
  }

  lineFor({series, index}) {
    const tip = series.tips[index];
    const name = element("span", "label", tip ? `${series.name}, ${tip} ` : `${series.name} `);
    name.style.setProperty("--c", series.colour());
    const value = element("span", "", this.write(this.scale.valueAt(series.points[index].y)));
    const isCurrent = series === this.current.series && !series.isStacked;
    const line = element("div", isCurrent ? "current" : "");
    line.append(name, value);
    return line;
  }

  show(reading) {
    this.hide();
    this.current = reading;
    const {series, index} = reading;
    series.group.classList.add("read");
    const lines = this.readings().map(each => this.lineFor(each));
    this.box.append(element("b", "", series.placeOf(index)), ...lines);
    this.plot.classList.add("reading");
    this.dot.hidden = series.isStacked;
    this.dot.style.setProperty("--c", series.colour());
    this.place(this.toPixels()(series.points[index]));
  }

  /** Put the rule and the dot at a place in the window, and the box on whichever side of it has more room. */
  place({x, y}) {
    const plot = this.plot.getBoundingClientRect();
    const frame = this.canvas.parentElement.getBoundingClientRect();
    const left = x - plot.left;
    const top = frame.top - plot.top;
    Object.assign(this.rule.style, {left: `${left}px`, top: `${top}px`, height: `${frame.height}px`});
    Object.assign(this.dot.style, {left: `${left}px`, top: `${y - plot.top}px`});
    const width = this.box.offsetWidth;
    const beside = left > plot.width / 2 ? left - width - 12 : left + 12;
    Object.assign(this.box.style, {left: `${clamp(beside, 0, plot.width - width)}px`, top: `${top}px`});
  }

  hide() {
    this.current?.series.group.classList.remove("read");
    this.current = null;
    this.box.replaceChildren();
    this.plot.classList.remove("reading");
  }
}

function startReadout(plot, scale) {
  const readout = new Readout(plot, scale);
  const title = plot.querySelector("[role=img]").getAttribute("aria-label") || "Chart";
  plot.tabIndex = 0;
  plot.setAttribute("role", "group");
  plot.setAttribute("aria-label", `${title}. The arrow keys read the values.`);

  const follow = event => readout.readAt(event.clientX, event.clientY);
  plot.addEventListener("pointerdown", follow);
  plot.addEventListener("pointermove", follow);
  plot.addEventListener("pointerleave", event => {
    // A finger leaves as soon as it is lifted. Its reading stays until something else is touched.
    if (event.pointerType !== "touch") {
      readout.hide();
    }
  });
  document.addEventListener("pointerdown", event => {
    if (readout.current && !plot.contains(event.target)) {
      readout.hide();
    }
  });

  plot.addEventListener("focus", () => {
    if (!readout.current) {
      readout.readFirst();
    }
  });
  plot.addEventListener("blur", () => readout.hide());
  plot.addEventListener("keydown", event => {
    if (!event.altKey && !event.metaKey && readout.press(event.key)) {
      event.preventDefault();
    }
  });
}

