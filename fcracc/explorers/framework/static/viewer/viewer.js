// The trace viewer: a toolbar, a timeline on a canvas, and the explanation of one iteration.

import { drawTimeline, shade } from "./drawing.js";
import { element, explain, overview } from "./explanation.js";
import { Layout } from "./layout.js";
import { Navigation } from "./navigation.js";
import { formatCount } from "./scales.js";
import { rowAt, rowsIn } from "./trace.js";

const PLAY_SECONDS = 15; // for the span that is shown
const SLOWEST_PLAY = 3; // iterations a second
const SETTLING = 300; // milliseconds without a move, after which `onSettled` is called
const LEAST_DRAG = 5; // pixels; less is a click

export class Viewer {
  place = new Navigation();
  title = "";
  /** Called once the place has come to rest. */
  onSettled = () => {};
  /** @type {Layout | null} */ #layout = null;
  /** @type {{index: number, at: number} | null} */ #hover = null;
  /** @type {{from: number, to: number, pans: boolean} | null} */ #drag = null;
  /** @type {{at: number, time: number} | null} */ #playing = null;
  #frame = 0;
  #timer = 0;
  #removed = new AbortController();
  #canvas = element("canvas", { tabIndex: 0, role: "img" });
  #panel = element("div", { className: "fcracc-why", role: "status" });
  #range = element("span", { className: "fcracc-range" });
  #iteration = element("input", { type: "number", min: "1", placeholder: "iteration" });
  #play = this.#button("Play", "Play the span that is shown (Space)", () => this.#togglePlay());
  #back = this.#button("Back", "Undo the last zoom (Backspace)", () => this.place.back());
  #unfollow = this.#button("All subproblems", "Stop following (Escape)", () =>
    this.place.follow(null),
  );

  /** @param {HTMLElement} parent */
  constructor(parent) {
    const { place } = this;
    const toolbar = element(
      "div",
      { className: "fcracc-toolbar" },
      this.#play,
      this.#button("+", "Zoom in (+)", () => place.scale(0.5)),
      this.#button("−", "Zoom out (−)", () => place.scale(2)),
      this.#button("◂", "Pan left", () => place.pan(-0.5)),
      this.#button("▸", "Pan right", () => place.pan(0.5)),
      this.#back,
      this.#button("Whole run", "Show everything (Home)", () => place.show(0, place.end)),
      this.#iteration,
      this.#unfollow,
      this.#range,
    );
    this.#iteration.ariaLabel = "Go to an iteration";
    const stage = element("div", { className: "fcracc-stage" }, this.#canvas);
    const body = element("div", { className: "fcracc-body" }, stage, this.#panel);
    this.root = element("div", { className: "fcracc-viewer" }, toolbar, body);
    parent.append(this.root);
    this.#listen();
    const [resizes, themes] = [ResizeObserver, MutationObserver].map(
      (Kind) => new Kind(() => this.redraw()),
    );
    resizes.observe(stage);
    themes.observe(document.body, { attributes: true }); // JupyterLab and the site set their theme here.
    this.#removed.signal.onabort = () => [resizes, themes].forEach((one) => one.disconnect());
  }

  /** @param {import("./trace.js").Runs} shown */
  show({ title, runs }) {
    [this.title, this.place.runs, this.#hover] = [title, runs, null];
    this.#canvas.ariaLabel = `The timeline of ${title || "the run"}. The arrow keys step through it.`;
    this.redraw();
  }

  /** @param {Partial<import("./navigation.js").Shared>} changes */
  moveTo(changes) {
    this.place.shared = { ...this.place.shared, ...changes };
    this.redraw();
  }

  remove() {
    this.#removed.abort();
    cancelAnimationFrame(this.#frame);
    clearTimeout(this.#timer);
    this.root.remove();
  }

  /** Draw in the next frame, however often this is called before it. */
  redraw() {
    this.#frame ||= requestAnimationFrame((time) => {
      this.#frame = 0;
      if (this.#playing) this.#advance(this.#playing, time);
      this.drawNow();
    });
  }

  drawNow() {
    const { place } = this;
    const canvas = this.#canvas;
    const pen = canvas.getContext("2d");
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    if (!pen || !place.runs.length || width < 150 || height < 150) return;
    [canvas.width, canvas.height] = [width, height].map((size) =>
      Math.round(size * devicePixelRatio),
    );
    pen.scale(devicePixelRatio, devicePixelRatio);
    const layout = (this.#layout = new Layout(place.runs, width, height));
    const ink = getComputedStyle(canvas).color;
    const isDark = Number(ink.match(/[\d.]+/)?.[0]) > 128;
    const { runs, span, cursor, followed } = place;
    const scene = {
      pen,
      layout,
      runs,
      span,
      cursor,
      followed,
      chosen: this.#chosen(),
      ink,
      isDark,
    };
    drawTimeline(scene);
    const [top, tall] = [layout.lanes[0].top, layout.bottom - layout.lanes[0].top];
    for (const [at, opacity] of [
      [cursor, 0.9],
      [this.#hover?.at, 0.4],
    ]) {
      if (at && opacity && at >= span[0] && at <= span[1]) {
        shade(scene, ink, opacity, [Math.round(layout.x(at, span)) - 1, top, 1.5, tall]);
      }
    }
    const drag = this.#drag;
    if (drag && !drag.pans) shade(scene, ink, 0.18, [drag.from, top, drag.to - drag.from, tall]);
    this.#writeText();
  }

  /** The run that the panel speaks of, and the row under the pointer or the cursor. */
  #explained() {
    const { place } = this;
    const run = this.#hover ? place.runs[this.#hover.index] : place.run;
    const at = this.#hover?.at ?? place.cursor;
    return { run, row: at !== null && run.rows > 0 ? rowAt(run, at) : null };
  }

  /** The subproblem that the panel speaks of. */
  #chosen() {
    const { run, row } = this.#explained();
    const subproblem = row === null ? this.place.followed : run.subproblem[row];
    return subproblem === null ? null : { run, subproblem };
  }

  #writeText() {
    const { place } = this;
    const { run, row } = this.#explained();
    const isNamed = place.runs.length > 1;
    this.#panel.replaceChildren(
      ...(row === null ? overview(place.runs, run, place.followed) : explain(run, row, isNamed)),
    );
    const [first, stop] = rowsIn(run, place.span);
    const [from, to] = [first + 1, stop].map(formatCount);
    const rows = ["no iteration", `iteration ${to}`][stop - first] ?? `iterations ${from} to ${to}`;
    this.#range.textContent = this.#range.title = [this.title, isNamed ? "" : rows]
      .filter(Boolean)
      .join(": ");
    this.#play.textContent = this.#playing ? "Pause" : "Play";
    this.#back.disabled = !place.earlier.length;
    this.#unfollow.hidden = place.followed === null;
  }

  /** Carry out a user's action, and show it. @param {() => void} action */
  #act(action) {
    action();
    this.redraw();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#playing || this.onSettled(), SETTLING);
  }

  /** @param {string} label @param {string} title @param {() => void} action */
  #button(label, title, action) {
    return element("button", { type: "button", title, onclick: () => this.#act(action) }, label);
  }

  #togglePlay() {
    const { cursor, span } = this.place;
    const at = cursor !== null && cursor >= span[0] && cursor < span[1] ? cursor : span[0];
    this.#playing = this.#playing ? null : { at, time: performance.now() };
    this.#hover = null;
  }

  /** @param {{at: number, time: number}} playing @param {number} time */
  #advance(playing, time) {
    const { place } = this;
    const { run, span } = place;
    const slowest = (SLOWEST_PLAY * run.end) / Math.max(run.rows, 1);
    playing.at +=
      (Math.max(time - playing.time, 0) / 1000) *
      Math.max((span[1] - span[0]) / PLAY_SECONDS, slowest);
    playing.time = time;
    place.cursor = Math.min(Math.ceil(playing.at), span[1]);
    if (playing.at < span[1]) this.redraw();
    else this.#act(() => this.#togglePlay());
  }

  #listen() {
    const { signal } = this.#removed;
    const canvas = this.#canvas;
    canvas.addEventListener("pointerdown", (event) => this.#press(event), { signal });
    canvas.addEventListener("pointermove", (event) => this.#move(event), { signal });
    canvas.addEventListener("pointerup", (event) => this.#act(() => this.#release(event)), {
      signal,
    });
    for (const name of ["pointerleave", "pointercancel"]) {
      canvas.addEventListener(name, () => this.#leave(), { signal });
    }
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { signal, passive: false });
    canvas.addEventListener("keydown", (event) => this.#key(event), { signal });
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redraw(), {
      signal,
    });
    const goToTyped = () => {
      const row = Math.round(this.#iteration.valueAsNumber) - 1;
      if (Number.isFinite(row)) this.#act(() => this.#goTo(row));
    };
    this.#iteration.onchange = goToTyped;
    // In JupyterLab, Enter fires no change.
    this.#iteration.onkeydown = ({ key }) => void (key === "Enter" && goToTyped());
    this.#panel.onclick = ({ target }) => {
      const bar = target instanceof Element && target.closest("[data-subproblem]");
      if (bar) this.#act(() => this.place.follow(Number(bar.getAttribute("data-subproblem"))));
    };
  }

  /** @param {number} row */
  #goTo(row) {
    this.#hover = this.#playing = null;
    this.place.goTo(row);
  }

  #leave() {
    this.#hover = this.#drag = null;
    this.redraw();
  }

  /** @param {PointerEvent} event */
  #pointedAt({ offsetX, offsetY }) {
    const { place } = this;
    const layout = this.#layout;
    if (!layout || offsetX < layout.left || offsetX > layout.right) return null;
    const lane = layout.laneAt(offsetY);
    const index = lane?.index ?? place.runs.indexOf(place.run);
    const reach = (2 * (place.span[1] - place.span[0])) / (layout.right - layout.left); // two pixels
    const at = place.pointedAt(
      place.runs[index],
      layout.at(offsetX, place.span),
      reach,
      lane?.subproblem ?? null,
    );
    return at === null ? null : { index, at };
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (event.button || !this.#layout) return;
    const pans = event.shiftKey || event.offsetY > this.#layout.bottom;
    if (pans) this.place.pan(0);
    this.#drag = { from: event.offsetX, to: event.offsetX, pans };
    this.#canvas.setPointerCapture(event.pointerId);
    this.#canvas.focus({ preventScroll: true });
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const [drag, layout] = [this.#drag, this.#layout];
    if (drag?.pans && layout)
      this.place.pan((drag.to - event.offsetX) / (layout.right - layout.left), false);
    if (drag) drag.to = event.offsetX;
    this.#hover = drag || this.#playing ? null : this.#pointedAt(event);
    this.redraw();
  }

  /** @param {PointerEvent} event */
  #release(event) {
    const { place } = this;
    const [drag, layout] = [this.#drag, this.#layout];
    this.#drag = null;
    if (!drag || !layout || drag.pans) return;
    const pointed = this.#pointedAt(event);
    if (Math.abs(drag.to - drag.from) >= LEAST_DRAG) {
      const ends = [drag.from, drag.to].map((x) => layout.at(x, place.span));
      if (ends[0] !== ends[1]) place.show(Math.min(...ends), Math.max(...ends));
    } else if (pointed) {
      [place.index, place.cursor, this.#playing] = [pointed.index, pointed.at, null];
    } else {
      const lane = layout.laneAt(event.offsetY);
      place.index = lane?.index ?? place.index;
      place.follow(lane?.subproblem ?? null);
    }
  }

  /** A plain turn of the wheel scrolls the page. A pinch on a touchpad counts as Ctrl. @param {WheelEvent} event */
  #wheel(event) {
    const { place } = this;
    const zooms = event.ctrlKey || event.metaKey;
    const pans = place.zoom && Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (!this.#layout || !(zooms || pans)) return;
    event.preventDefault();
    const about = this.#layout.at(event.offsetX, place.span);
    const factor = 2 ** (Math.max(Math.min(event.deltaY, 100), -100) / 100);
    this.#act(() =>
      zooms ? place.scale(factor, about, !place.zoom) : place.pan(event.deltaX / 1000, false),
    );
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const { place } = this;
    const stride = event.shiftKey ? 100 : 1;
    /** @type {Record<string, () => void>} */
    const actions = {
      ArrowRight: () => place.step(stride),
      ArrowLeft: () => place.step(-stride),
      ArrowUp: () => place.follow((place.followed ?? -1) + 1),
      ArrowDown: () => place.follow((place.followed ?? place.run.count) - 1),
      "+": () => place.scale(0.5),
      "=": () => place.scale(0.5),
      "-": () => place.scale(2),
      Backspace: () => place.back(),
      Home: () => place.show(0, place.end),
      Escape: () => place.follow(null),
      Enter: () => (place.index = (place.index + 1) % place.runs.length),
      " ": () => this.#togglePlay(),
    };
    const isShortcut =
      event.ctrlKey || event.metaKey || event.altKey || (event.shiftKey && event.key === "Enter");
    if (isShortcut || !Object.hasOwn(actions, event.key)) return;
    event.preventDefault();
    event.stopPropagation();
    this.#hover = null;
    if (event.key !== " ") this.#playing = null;
    this.#act(actions[event.key]);
  }
}
