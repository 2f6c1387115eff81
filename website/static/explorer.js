// The controls' values, joined, name the picture. See website/explorer.py.
for (const explorer of document.querySelectorAll("div.explorer")) {
  const form = /** @type {HTMLFormElement} */ (explorer.querySelector("form"));
  const source = /** @type {HTMLSourceElement} */ (explorer.querySelector("source"));
  const image = /** @type {HTMLImageElement} */ (explorer.querySelector("img"));
  const alert = /** @type {HTMLElement} */ (explorer.querySelector("[role=alert]"));
  form.onchange = () => {
    const values = [...new FormData(form).values()];
    const name = `${explorer.getAttribute("data-folder")}/${values.join("_")}`;
    image.classList.add("stale");
    source.srcset = `${name}.tall.png`;
    image.src = `${name}.png`;
  };
  for (const outcome of ["load", "error"]) {
    image.addEventListener(outcome, () => {
      image.classList.remove("stale");
      alert.hidden = outcome === "load";
    });
  }
}
