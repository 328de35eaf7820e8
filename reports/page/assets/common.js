// The page is complete without its script, which adds tabs, sorting, switches for the lines and a readout.
// The files of the script are joined in the order of SCRIPTS in document.py, and share one scope.
"use strict";

/** Return the elements that match a selector, as an array. */
function all(selector, root = document) {
  return [...root.querySelectorAll(selector)];
}

/** Return a new element with a class and a text. */
function element(tagName, className = "", text = "") {
  const made = document.createElement(tagName);
  made.className = className;
  made.textContent = text;
  return made;
}

/** Return the nearest value to `value` that lies between `low` and `high`. */
function clamp(value, low, high) {
  return Math.max(low, Math.min(value, high));
}

