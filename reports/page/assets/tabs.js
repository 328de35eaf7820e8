// Tabs and folded sections. The page's address names the open tab, so that a reload or a link finds it again.

/** Return the tab that a link of a bar leads to. */
function tabOf(link) {
  return document.getElementById(link.hash.slice(1));
}

/** Show the tab of one link, and hide the others of its bar. */
function showTab(chosen) {
  for (const link of all("a", chosen.parentElement)) {
    tabOf(link).classList.toggle("away", link !== chosen);
    if (link === chosen) {
      link.setAttribute("aria-current", "true");
    } else {
      link.removeAttribute("aria-current");
    }
  }
}

/** Show a link's tab, and the tab of the same name in each bar of its kind: a size holds for every strategy. */
function chooseTab(chosen) {
  const kind = chosen.parentElement.getAttribute("aria-label");
  for (const link of all("nav a")) {
    const isSameKind = link.parentElement.getAttribute("aria-label") === kind;
    if (isSameKind && link.textContent === chosen.textContent) {
      showTab(link);
    }
  }
  showTab(chosen);
}

/** Put a tab into the address. If it has tabs of its own, the open one of those says more, and stands there. */
function rememberTab(tab) {
  const innermost = tab.querySelector("nav ~ .tab:not(.away)") ?? tab;
  history.replaceState(null, "", `#${innermost.id}`);
}

/** Open the tabs and the folded section that hold what the address names, and return that, or null. */
function revealAddressed() {
  const target = document.getElementById(location.hash.slice(1));
  if (!target) {
    return null;
  }
  for (const link of all("nav a")) {
    if (tabOf(link).contains(target)) {
      chooseTab(link);
    }
  }
  if (target.matches(".folded")) {
    target.firstElementChild.open = true;
  }
  return target;
}

function startTabs() {
  for (const bar of all("nav")) {
    showTab(bar.querySelector("a"));
  }
  for (const link of all("nav a")) {
    link.addEventListener("click", event => {
      // With one of these keys the reader wants the link in a new window.
      if (event.ctrlKey || event.metaKey || event.shiftKey) {
        return;
      }
      event.preventDefault();
      chooseTab(link);
      rememberTab(tabOf(link));
    });
  }
  // While the page loads, the browser itself scrolls to the target, or back to where the reader was.
  revealAddressed();
  addEventListener("hashchange", () => revealAddressed()?.scrollIntoView());
}

/** Make a folded section open and close together with those of the same title under the other tabs. */
function linkSections(sections) {
  const titleOf = section => section.querySelector("h2").firstChild.data;
  for (const section of sections) {
    section.querySelector("summary").addEventListener("click", () => {
      // The browser has not yet acted on the click.
      const willOpen = !section.open;
      for (const other of sections) {
        if (other !== section && titleOf(other) === titleOf(section)) {
          other.open = willOpen;
        }
      }
    });
  }
}

/** Open every folded section for as long as the page is being printed. */
function openOnPaper(sections) {
  let closed = [];
  addEventListener("beforeprint", () => {
    closed = sections.filter(section => !section.open);
    for (const section of closed) {
      section.open = true;
    }
  });
  addEventListener("afterprint", () => {
    for (const section of closed) {
      section.open = false;
    }
  });
}

/** Scroll the page down to an element that lies under the bars and the legend that stay at the top. */
function clearOfBars(focused) {
  let coveredTo = 0;
  for (const bar of all("nav, .legend")) {
    const isAbove = bar.parentElement.contains(focused) && !bar.contains(focused);
    if (isAbove && getComputedStyle(bar).position === "sticky") {
      const stuckAt = parseFloat(getComputedStyle(bar).top);
      coveredTo = Math.max(coveredTo, stuckAt + bar.offsetHeight);
    }
  }
  const hiddenBy = coveredTo - focused.getBoundingClientRect().top;
  if (coveredTo > 0 && hiddenBy > 0) {
    scrollBy(0, -hiddenBy - 8);
  }
}

