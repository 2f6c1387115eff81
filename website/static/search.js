// The search marks its words in the page that a hit opens. Scroll to the first of them.
const marking = new MutationObserver(() => {
  const mark = document.querySelector("article .highlighted");
  if (!mark) return;
  marking.disconnect();
  if (!location.hash) mark.scrollIntoView({ block: "center", behavior: "instant" });
});
marking.observe(document.body, { childList: true, subtree: true });
setTimeout(() => marking.disconnect(), 10_000);
