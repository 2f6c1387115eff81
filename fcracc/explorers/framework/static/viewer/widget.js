// The viewer as an anywidget. TimelineWidget in timeline.py is its other half.

import { unpack } from "./trace.js";
import { Viewer } from "./viewer.js";

/**
 * @typedef {{data: DataView, zoom: import("./trace.js").Span | null, cursor: number | null}} Traits
 * @typedef {object} TraitModel
 * @property {<Name extends keyof Traits>(name: Name) => Traits[Name]} get
 * @property {<Name extends keyof Traits>(name: Name, value: Traits[Name]) => void} set
 * @property {() => void} save_changes
 * @property {(event: string, listener: () => void) => void} on
 * @property {(event: string, listener: () => void) => void} off
 */

export default {
  /** @param {{model: TraitModel, el: HTMLElement}} context */
  render({ model, el }) {
    const viewer = new Viewer(el);
    const listeners = Object.entries({
      data: () => model.get("data").byteLength && viewer.show(unpack(model.get("data"))),
      zoom: () => {
        viewer.place.zoom = model.get("zoom");
        viewer.redraw();
      },
      cursor: () => {
        viewer.place.cursor = model.get("cursor");
        viewer.redraw();
      },
    });
    for (const [name, listener] of listeners) {
      model.on(`change:${name}`, listener);
      listener();
    }
    viewer.onSettled = () => {
      const { zoom, cursor } = viewer.place;
      model.set("zoom", zoom);
      model.set("cursor", cursor);
      model.save_changes();
    };
    return () => {
      for (const [name, listener] of listeners) model.off(`change:${name}`, listener);
      viewer.remove();
    };
  },
};
