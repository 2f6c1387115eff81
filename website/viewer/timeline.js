// Put the trace viewer into the site's pages. website/recordings.py writes their HTML and data.

import { fromBase64, unpack } from "../../fcracc/explorers/framework/static/viewer/trace.js";
import { Viewer } from "../../fcracc/explorers/framework/static/viewer/viewer.js";
import { replayFcra, unpackRecording } from "./replay.js";

/** @param {string} address of a script that holds packed data @returns {Promise<Uint8Array>} */
function loadPacked(address) {
  return new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: address });
    script.onload = () => resolve(fromBase64(script.dataset.packed ?? ""));
    script.onerror = reject;
    for (const end of ["load", "error"]) script.addEventListener(end, () => script.remove());
    document.head.append(script);
  });
}

/** @param {HTMLElement} root */
function mountTimeline(root) {
  const viewer = new Viewer(root);
  const form = root.querySelector("form");
  const alert = /** @type {HTMLElement} */ (root.querySelector("[role=alert]"));
  /** @type {Map<string, import("./replay.js").Recording>} */
  const recordings = new Map();
  const held = (/** @type {string} */ name) => String(form && new FormData(form).get(name));

  function replay() {
    const recording = recordings.get(held("function"));
    form?.querySelector("output")?.replaceChildren(held("alpha"));
    viewer.root.classList.toggle("stale", !recording);
    if (recording) {
      viewer.show({ title: recording.title, runs: [replayFcra(recording, Number(held("alpha")))] });
    }
  }

  async function load() {
    const name = form ? held("function") : (root.dataset.name ?? "");
    alert.hidden = true;
    if (recordings.has(name)) return;
    try {
      const packed = await loadPacked(`${root.dataset.folder}/${name}.js`);
      if (!form) return viewer.show(unpack(packed));
      recordings.set(name, unpackRecording(packed));
      replay();
    } catch {
      alert.hidden = false;
    }
  }

  form?.addEventListener("input", replay);
  form?.addEventListener("change", load);
  form?.querySelector("select")?.addEventListener("input", () => {
    viewer.moveTo({ zoom: null, cursor: null, follow: null });
  });
  load();
}

for (const root of document.querySelectorAll("div")) {
  if (root.classList.contains("timeline")) mountTimeline(root);
}
