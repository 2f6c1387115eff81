// Turn the slides by key. A control keeps the arrow keys while it has the focus.

/** @type {Record<string, number>} */
const SLIDE_KEYS = {
  ArrowRight: 1,
  ArrowDown: 1,
  PageDown: 1,
  " ": 1,
  ArrowLeft: -1,
  ArrowUp: -1,
  PageUp: -1,
};

addEventListener("keydown", (event) => {
  const { key, target } = event;
  const isForAControl =
    target instanceof Element &&
    !key.startsWith("Page") &&
    target.matches(key === " " ? "input, select, button, summary" : "input, select");
  if (event.altKey || event.ctrlKey || event.metaKey || isForAControl || !SLIDE_KEYS[key]) return;
  event.preventDefault();
  const slides = [...document.querySelectorAll("section")];
  const shown = slides.findIndex((slide) => slide.getBoundingClientRect().top > -5);
  const step = event.shiftKey && key === " " ? -1 : SLIDE_KEYS[key];
  slides[(shown < 0 ? slides.length : shown) + step]?.scrollIntoView();
});

// After a click the keys turn slides again. Otherwise Space would close the answer just opened.
addEventListener("click", ({ target, detail }) => {
  const control = target instanceof Element && target.closest("summary, button, input");
  if (detail && control instanceof HTMLElement) control.blur();
});
