// Fitting a vertical axis to the lines that are switched on. The ticks follow the rules of parts/scales.py.

const MOST_TICKS = 7;
// A logarithmic axis whose ends have a smaller ratio than this gets evenly spaced numbers as its ticks.
const WIDE_RATIO = 5;

/** The vertical scale that a plot was drawn with, which turns values into the units of its paths and back. */
class Scale {
  constructor(plot) {
    Object.assign(this, JSON.parse(plot.dataset.scale));
    this.height = plot.querySelector(".lines").viewBox.baseVal.height;
    this.top = this.warp(this.high);
    this.range = this.top - this.warp(this.low);
  }

  /** Return a value in the terms in which the axis is evenly spaced. */
  warp(value) {
    return this.log ? Math.log(value) : value;
  }

  unwarp(warped) {
    return this.log ? Math.exp(warped) : warped;
  }

  /** Return how many units of the paths a warped value lies below the top. */
  unitsOf(warped) {
    return this.height * (this.top - warped) / this.range;
  }

  valueAt(units) {
    return this.unwarp(this.top - this.range * units / this.height);
  }

  /** Return a value as text. `digits` are options of toLocaleString. */
  write(value, digits) {
    const style = this.percent ? "percent" : "decimal";
    return value.toLocaleString("en", {style, signDisplay: "negative", ...digits});
  }
}

function wholeNumbers(first, last) {
  const numbers = [];
  for (let number = first; number <= last; number++) {
    numbers.push(number);
  }
  return numbers;
}

/** Return the multiples of the smallest round step of which few enough lie between the ends. */
function linearTicks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / MOST_TICKS));
  let values = [];
  for (const factor of [1, 2, 5, 10, 20]) {
    const step = factor * power;
    values = wholeNumbers(Math.ceil(low / step), Math.floor(high / step)).map(multiple => multiple * step);
    if (values.length <= MOST_TICKS) {
      break;
    }
  }
  return values;
}

/** Return as many round values in each power of ten as fit, or else every few powers of ten. */
function logTicks(low, high) {
  const exponents = wholeNumbers(Math.floor(Math.log10(low)), Math.floor(Math.log10(high)));
  let values = [];
  for (const multiples of [[1, 1.5, 2, 3, 5, 7], [1, 2, 3, 5], [1, 2, 5], [1, 3], [1]]) {
    const candidates = exponents.flatMap(exponent => multiples.map(multiple => multiple * 10 ** exponent));
    values = candidates.filter(value => low <= value && value <= high);
    if (values.length <= MOST_TICKS) {
      return values;
    }
  }
  const step = Math.ceil(values.length / MOST_TICKS);
  return values.filter((value, position) => position % step === 0);
}

/** Replace the ticks of a plot with those for the warped ends `bottom` and `top`. */
function drawTicks(plot, scale, bottom, top) {
  const low = scale.unwarp(bottom);
  const high = scale.unwarp(top);
  const values = scale.log && high / low > WIDE_RATIO ? logTicks(low, high) : linearTicks(low, high);
  const axis = plot.querySelector(".y");
  const model = axis.firstElementChild;
  const ticks = values.map(value => {
    const tick = model.cloneNode(true);
    tick.setAttribute("y", `${100 * (top - scale.warp(value)) / (top - bottom)}%`);
    tick.querySelector("text").textContent = scale.write(value, {maximumSignificantDigits: 6});
    return tick;
  });
  axis.replaceChildren(...ticks);
}

/** Fit the vertical axis to the lines that are on, by moving the window through which the paths are seen. */
function rescale(plot, scale) {
  const spans = all("[data-span]:not(.off)", plot).flatMap(line => line.dataset.span.split(" "));
  if (spans.length === 0) {
    return;
  }
  const ends = spans.map(text => scale.warp(Number(text)));
  const lowest = Math.min(...ends);
  const highest = Math.max(...ends);
  const margin = Math.max(0.05 * (highest - lowest), 0.005 * scale.range);
  const bottom = lowest - margin;
  const top = highest + margin;

  const box = plot.querySelector(".lines").viewBox.baseVal;
  box.y = scale.unitsOf(top);
  box.height = scale.unitsOf(bottom) - scale.unitsOf(top);
  drawTicks(plot, scale, bottom, top);
}

// The scale of each plot, read before any axis has been refitted.
const scales = new Map(all("[data-scale]").map(plot => [plot, new Scale(plot)]));

