// The part of an explorer that needs the browser. page.py is its other half.

/**
 * @typedef {{kind: "ping"} | {kind: "download", name: string}} Message
 * @typedef {(message: Message, buffers: DataView<ArrayBuffer>[]) => void} Listener
 * @typedef {object} Model
 * @property {(event: string, listener: Listener) => void} on
 * @property {(event: string, listener: Listener) => void} off
 * @property {(message: object) => void} send
 */

/** @param {string} name @param {DataView<ArrayBuffer>} content */
function download(name, content) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content]));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** @param {Event} event @param {string} selector */
function isInside(event, selector) {
  return event.target instanceof Element && event.target.closest(selector) !== null;
}

/**
 * Keep plain keys from the notebook, where ↓ would move to the next cell and x would cut this one.
 * @param {KeyboardEvent} event
 */
function keepKey(event) {
  const isShortcut =
    event.ctrlKey ||
    event.metaKey ||
    event.altKey ||
    event.key === "Escape" ||
    (event.shiftKey && event.key === "Enter");
  if (!isShortcut && isInside(event, ".fcracc-explorer")) event.stopPropagation();
}

/**
 * Stop turns into "Run again", which the second half of a double click must not press.
 * @param {MouseEvent} event
 */
function ignoreDoubleClick(event) {
  if (event.detail > 1 && isInside(event, ".fcracc-stop")) event.stopPropagation();
}

export default {
  /** @param {{model: Model}} context */
  initialize({ model }) {
    model.on("msg:custom", (message, [content]) => {
      if (message.kind === "download") download(message.name, content);
    });
  },

  /** @param {{model: Model}} context */
  render({ model }) {
    /** @type {Listener} */
    const answer = (message) => {
      if (message.kind === "ping") model.send({ kind: "shown" });
    };
    model.on("msg:custom", answer);
    model.send({ kind: "shown" });
    const removed = new AbortController();
    const { signal } = removed;
    document.body.addEventListener("keydown", (event) => keepKey(event), { signal });
    document.body.addEventListener("click", (event) => ignoreDoubleClick(event), {
      signal,
      capture: true,
    });
    return () => {
      model.off("msg:custom", answer);
      removed.abort();
    };
  },
};
