// Bring the page to life.

/** Keep what the keyboard has reached from lying under the parts of the page that stay in place. */
function keepInView(event) {
  const focused = event.target;
  if (!focused.matches(":focus-visible")) {
    return;
  }
  focused.scrollIntoView({block: "nearest", inline: "nearest"});
  clearOfFirstColumn(focused);
  clearOfBars(focused);
}

document.documentElement.classList.add("live");
all("th[scope=col]").forEach(makeSortable);
all("[data-rows]").forEach(cropIfLong);
all(".legend").forEach(startLegend);
for (const [plot, scale] of scales) {
  startReadout(plot, scale);
}
linkSections(all(".folded > details"));
openOnPaper(all(".folded > details"));
startTabs();
document.addEventListener("focusin", keepInView);
