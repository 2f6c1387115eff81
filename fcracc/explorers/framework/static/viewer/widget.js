// The viewer as an anywidget. page.py is its other half, and says why its state is in a link.

import { unpack } from "./trace.js";
import { Viewer } from "./viewer.js";

/**
 * @typedef {object} Traits
 * @property {DataView} data
 * @property {import("./trace.js").Span | null} zoom
 * @property {number | null} cursor
 * @property {number | null} follow
 * @property {number} explain
 * @property {string[]} endings
 * @property {Record<string, [string, object]>} wanted
 * @property {Record<string, [string, DataView<ArrayBuffer>] | null>} files
 * @property {boolean} is_shown
 */
/**
 * @typedef {object} Link
 * @property {Traits} attributes
 * @property {<Name extends keyof Traits>(name: Name) => Traits[Name]} get
 * @property {(name: keyof Traits | Partial<Traits>, value?: unknown) => void} set
 * @property {() => void} save_changes
 * @property {(events: string, listener: () => void) => void} on
 * @property {(events: string, listener: () => void) => void} off
 */
/**
 * @typedef {object} Context
 * @property {{get: (name: string) => any, widget_manager: {get_model: (id: string) => Promise<Link>}}} model
 * @property {HTMLElement} el
 */

export default {
  /** @param {Context} context */
  async render({ model, el }) {
    const link = await model.widget_manager.get_model(model.get("link"));
    const viewer = new Viewer(el);
    const listeners = Object.entries({
      data: () => link.get("data").byteLength && viewer.show(unpack(link.get("data"))),
      ...Object.fromEntries(
        /** @type {const} */ (["zoom", "cursor", "follow", "explain"]).map((name) => [
          name,
          () => viewer.moveTo({ [name]: link.get(name) }),
        ]),
      ),
    });
    for (const [name, listener] of listeners) {
      link.on(`change:${name}`, listener);
      listener();
    }
    viewer.onSettled = () => {
      link.set(viewer.place.shared);
      link.save_changes();
    };
    viewer.root.addEventListener("fcracc-settle", viewer.onSettled);
    return () => {
      for (const [name, listener] of listeners) link.off(`change:${name}`, listener);
      viewer.remove();
    };
  },
};
