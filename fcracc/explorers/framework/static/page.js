// The part of an explorer that needs the browser. page.py is its other half.

/** @typedef {import("./viewer/widget.js").Link} Link */

const PLACE = /** @type {const} */ (["zoom", "cursor", "follow", "explain"]);

/** @param {string} name @param {DataView<ArrayBuffer>} content */
function download(name, content) {
  const anchor = document.createElement("a");
  anchor.href = URL.createObjectURL(new Blob([content]));
  anchor.download = name;
  anchor.click();
  setTimeout(() => URL.revokeObjectURL(anchor.href), 60_000);
}

/** @param {Event} event @param {string} selector */
function around(event, selector) {
  return event.target instanceof Element ? event.target.closest(selector) : null;
}

/**
 * Keep plain keys from the notebook, where ↓ would move to the next cell and x would cut this one.
 * Lumino, on which Jupyter's pages are built, leaves a key alone if its target has this attribute.
 * @param {KeyboardEvent} event
 */
function keepKey(event) {
  const isShortcut =
    event.ctrlKey ||
    event.metaKey ||
    event.altKey ||
    (event.key === "Escape" && !around(event, "canvas")) ||
    (event.shiftKey && event.key === "Enter");
  around(event, ".fcracc-explorer *")?.toggleAttribute("data-lm-suppress-shortcuts", !isShortcut);
}

/** @param {MouseEvent} event */
function beforeClick(event) {
  // Stop turns into "Run again", and Pin into Unpin. A double click must not press both.
  if (event.detail > 1 && around(event, ".fcracc-stop, .fcracc-panel > button")) {
    event.stopPropagation();
  }
  // The viewer tells its place only once it has come to rest. These buttons need it now.
  const explorer = around(event, ".fcracc-tools")?.closest(".fcracc-explorer");
  explorer?.querySelector(".fcracc-viewer")?.dispatchEvent(new Event("fcracc-settle"));
}

/** @param {Link} link @param {HTMLElement} parent @param {Record<string, string>} formats */
function offerDownloads(link, parent, formats) {
  /** @type {Link["attributes"]["wanted"]} */
  let wanted = {}; // by this page, since another one may show the same explorer
  /** @param {typeof wanted} files */
  const want = (files) => {
    link.set("wanted", (wanted = files));
    link.save_changes();
  };
  const buttons = Object.entries(formats).map(([ending, title]) => {
    const button = Object.assign(document.createElement("button"), { title, value: ending });
    button.className = "jupyter-widgets jupyter-button widget-button";
    button.textContent = ending.toUpperCase();
    button.onclick = () => {
      const place = Object.fromEntries(PLACE.map((name) => [name, link.get(name)]));
      want({ ...wanted, [Math.random()]: [ending, place] });
    };
    return button;
  });
  parent.append(...buttons);
  return () => {
    for (const button of buttons) {
      button.disabled = !link.get("endings").includes(button.value);
      button.style.display = button.disabled && button.value === "html" ? "none" : "";
    }
    const files = link.get("files");
    const made = Object.keys(wanted).filter((key) => key in files);
    if (made.length) {
      want(Object.fromEntries(Object.entries(wanted).filter(([key]) => !(key in files))));
    }
    for (const file of made.map((key) => files[key])) if (file) download(...file);
  };
}

export default {
  /** @param {import("./viewer/widget.js").Context} context */
  async render({ model, el }) {
    const link = await model.widget_manager.get_model(model.get("link"));
    const update = offerDownloads(link, el, model.get("formats"));
    el.classList.add("fcracc-downloads");
    link.on("change:endings change:files", update);
    update();
    link.set("is_shown", true);
    link.save_changes();
    const removed = new AbortController();
    const options = { signal: removed.signal, capture: true };
    window.addEventListener("keydown", (event) => keepKey(event), options);
    window.addEventListener("click", (event) => beforeClick(event), options);
    return () => {
      link.off("change:endings change:files", update);
      removed.abort();
    };
  },
};
