// Draw the timeline. Each series is reduced to one mark a pixel, in one pass over the rows.

import { HEADING } from "./layout.js";
import { formatCount, formatValue, roundTicks, scaleFor } from "./scales.js";
import { nextRowOf, rowsIn, startOf, totalsIn, until } from "./trace.js";

/** @typedef {import("./trace.js").Run} Run */
/** @typedef {import("./trace.js").Span} Span */
/**
 * @typedef {object} Scene
 * @property {CanvasRenderingContext2D} pen
 * @property {import("./layout.js").Layout} layout
 * @property {Run[]} runs
 * @property {Span} span
 * @property {number | null} cursor evaluations
 * @property {number | null} followed a subproblem
 * @property {{run: Run, subproblem: number} | null} chosen the one whose neighbours are marked
 * @property {string} ink the page's colour of text
 * @property {boolean} isDark
 */
/** @typedef {{label: string, colour: string, lows: Float64Array, highs: Float64Array}} Curve */

const RUN_COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#999933"];
/** @type {Record<string, string>} */
const ON_DARK = { "#0072B2": "#56B4E9", "#332288": "#A597F0", "#000000": "#DDDDDD" };
const NEIGHBOUR_COLOUR = "#009E73";
const WIDE_MARK = 4; // pixels; wider iterations are drawn one by one, with a gap

/** @param {Scene} scene @param {string} colour */
function themed(scene, colour) {
  return (scene.isDark && ON_DARK[colour]) || colour;
}

/** @param {Scene} scene @param {number} index */
function runColour(scene, index) {
  return themed(scene, RUN_COLOURS[index % RUN_COLOURS.length]);
}

/** @param {Scene} scene @param {string} text @param {number} x @param {number} y @param {CanvasTextAlign} align @param {string} colour */
function write(scene, text, x, y, align = "left", colour = scene.ink) {
  Object.assign(scene.pen, { textAlign: align, fillStyle: colour });
  scene.pen.fillText(text, x, y);
  return x + scene.pen.measureText(text).width + 12;
}

/** @param {Scene} scene @param {string} colour @param {number} opacity @param {[number, number, number, number]} box */
export function shade({ pen }, colour, opacity, box) {
  Object.assign(pen, { fillStyle: colour, globalAlpha: opacity });
  pen.fillRect(...box);
  pen.globalAlpha = 1;
}

/** The rows that touch the span. @param {Run} run @param {Span} span */
function rowsTouching(run, span) {
  const [first, stop] = rowsIn(run, span);
  return [first, Math.min(stop + 1, run.rows)];
}

/** Who ran when. A subproblem that ran even once within a pixel marks it. @param {Scene} scene @param {number} index @param {string[]} colours */
function drawMarks(scene, index, colours) {
  const { pen, layout, span, followed } = scene;
  const [run, { top, height, lowest, lanes }] = [scene.runs[index], layout.lanes[index]];
  const [first, stop] = rowsTouching(run, span);
  const width = layout.right - layout.left;
  const strips = Math.min(lanes, height); // Hundreds of lanes share the rows of pixels.
  const pixels = new ImageData(width, strips);
  const words = new Uint32Array(pixels.data.buffer);
  const [strong, faint] = [255, 50].map((opacity) => {
    const channels = colours.flatMap((colour) => [
      ...[1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)),
      opacity,
    ]);
    return new Uint32Array(Uint8Array.from(channels).buffer);
  });
  const perEvaluation = width / (span[1] - span[0]);
  let to = (startOf(run, first) - span[0]) * perEvaluation;
  for (let row = first; row < stop; row++) {
    const from = to;
    to = (run.nfev[row] - span[0]) * perEvaluation;
    if (from >= width || to < 0) continue;
    const subproblem = run.subproblem[row];
    const isStrong = followed === null || followed === subproblem;
    const word = (isStrong ? strong : faint)[run.optimizer[row]];
    const strip = width * Math.floor(((lanes - 2 - subproblem + lowest) * strips) / lanes);
    const start = Math.max(Math.floor(from), 0);
    const end = Math.min(
      Math.max(Math.floor(to) - Number(to - from >= WIDE_MARK), start + 1),
      width,
    );
    for (let x = strip + start; x < strip + end; x++) if (isStrong || !words[x]) words[x] = word;
  }
  const picture = new OffscreenCanvas(width, strips);
  picture.getContext("2d")?.putImageData(pixels, 0, 0);
  pen.imageSmoothingEnabled = false;
  pen.drawImage(picture, layout.left, top, width, height);
  const gap = height / lanes >= 4 ? Math.ceil(height / lanes / 8) : 0;
  for (let lane = 0; gap && lane < lanes; lane++) {
    pen.clearRect(layout.left, Math.round(top + (height * lane) / lanes), width, gap);
  }
}

/** Bars beside the lanes. Their solid part reaches to the cursor. @param {Scene} scene @param {number} index @param {number} most */
function drawTotals(scene, index, most) {
  const { layout, span, cursor } = scene;
  const [run, { top, height, lowest, lanes }] = [scene.runs[index], layout.lanes[index]];
  const totals = totalsIn(run, span);
  const soFar = totalsIn(run, [span[0], until(span, cursor)]);
  const [left, thickness] = [layout.right + 6, height / lanes];
  const hasNumbers = thickness >= 9 && layout.width - left > 90;
  const perIteration = (layout.width - left - (hasNumbers ? 42 : 0)) / most;
  for (let lane = lowest; lane <= run.count; lane++) {
    const y = layout.laneTop(index, lane) + thickness / 8;
    for (const [count, opacity] of [
      [totals[lane], 0.3],
      [soFar[lane], 1],
    ]) {
      const length = count && Math.max(count * perIteration, 1);
      shade(scene, runColour(scene, index), opacity, [
        left,
        y,
        length,
        Math.max(0.75 * thickness, 1),
      ]);
    }
    if (hasNumbers) {
      scene.pen.font = `${Math.min(thickness + 1, 11)}px sans-serif`;
      write(scene, formatCount(soFar[lane]), layout.width, y + 0.4 * thickness, "right");
    }
  }
  scene.pen.font = "12px sans-serif";
  write(scene, "totals", left, top - HEADING / 2);
}

/** @param {Scene} scene @param {number} index */
function drawLanes(scene, index) {
  const { layout, runs, followed, pen } = scene;
  const [run, { top, height, lowest, lanes }] = [runs[index], layout.lanes[index]];
  const isMixed = run.optimizers.length > 1;
  const colours = isMixed ? run.colours.map((c) => themed(scene, c)) : [runColour(scene, index)];
  if (run.rows) drawMarks(scene, index, colours);
  shade(scene, scene.ink, 0.05, [layout.left, top, layout.right - layout.left, height]);
  pen.save();
  pen.beginPath();
  pen.rect(0, top - HEADING, layout.right, HEADING);
  pen.clip();
  const heading = runs.length > 1 ? run.label : "Who ran when";
  let x = write(
    scene,
    heading,
    0,
    top - HEADING / 2,
    "left",
    runs.length > 1 ? runColour(scene, index) : scene.ink,
  );
  for (const [k, name] of isMixed ? run.optimizers.entries() : []) {
    x = write(scene, `■ ${name}`, x, top - HEADING / 2, "left", colours[k]);
  }
  pen.restore();
  const every = Math.ceil((13 * lanes) / height);
  const middle = (/** @type {number} */ lane) => layout.laneTop(index, lane) + height / lanes / 2;
  for (let lane = lowest; lane <= run.count; lane += every) {
    if (followed !== null && Math.abs(middle(lane) - middle(followed + 1)) < 12) continue;
    write(scene, lane ? String(lane) : run.rest, layout.left - 5, middle(lane), "right");
  }
  if (followed !== null && followed < run.count) {
    write(scene, `▶ ${followed + 1}`, layout.left - 5, middle(followed + 1), "right");
  }
  const neighbours = scene.chosen?.run === run ? run.neighbours[scene.chosen.subproblem] : [];
  for (const lane of (neighbours ?? []).map((i) => i + 1)) {
    const width = layout.right - layout.left;
    const y = layout.laneTop(index, lane);
    shade(scene, NEIGHBOUR_COLOUR, 0.25, [layout.left, y, width, height / lanes]);
    write(scene, "◆", layout.left - 40, middle(lane), "left", NEIGHBOUR_COLOUR);
  }
}

/**
 * The lowest and highest value in each column of pixels. A value holds until the next row.
 * @param {Scene} scene @param {Run} run @param {Float64Array} values
 * @param {number | null} only the subproblem whose rows count
 */
function extremes({ layout, span }, run, values, only = null) {
  const width = layout.right - layout.left;
  const [lows, highs] = [0, 1].map(() => new Float64Array(width).fill(NaN));
  const [first, stop] = rowsIn(run, span);
  const perEvaluation = width / (span[1] - span[0]);
  const earlier = only === null ? first - 1 : nextRowOf(run, only, first - 1, -1);
  let [held, column] = [earlier < 0 ? NaN : values[earlier], -1];
  /** @param {number} at */
  const holdUntil = (at) => {
    const last = Math.min(Math.floor((at - span[0]) * perEvaluation), width - 1);
    while (column < last) lows[++column] = highs[column] = held;
  };
  for (let row = first; row < stop; row++) {
    if (only !== null && run.subproblem[row] !== only) continue;
    holdUntil(run.nfev[row]);
    held = Number.isFinite(values[row]) ? values[row] : NaN;
    if (held < lows[column] || Number.isNaN(lows[column])) lows[column] = held;
    if (held > highs[column] || Number.isNaN(highs[column])) highs[column] = held;
  }
  holdUntil(run.end);
  return { lows, highs };
}

/** @param {Scene} scene @param {import("./layout.js").Band} band @param {string} heading @param {Curve[]} curves */
function drawCurves(scene, { top, height }, heading, curves) {
  const { pen, layout } = scene;
  const scale = scaleFor(curves.flatMap(({ lows, highs }) => [lows, highs]));
  const y = (/** @type {number} */ value) => top + 3 + (1 - scale.share(value)) * (height - 6);
  let x = write(
    scene,
    scale.ticks.length ? heading : `${heading}: none here`,
    0,
    top - HEADING / 2,
  );
  for (const [value, label] of scale.ticks) {
    shade(scene, scene.ink, 0.12, [
      layout.left,
      Math.round(y(value)),
      layout.right - layout.left,
      1,
    ]);
    write(scene, label, layout.left - 5, y(value), "right");
  }
  for (const { label, colour } of scale.ticks.length ? curves : []) {
    if (label) x = write(scene, `■ ${label}`, x, top - HEADING / 2, "left", colour);
  }
  for (const { colour, lows, highs } of curves.toReversed()) {
    pen.fillStyle = colour;
    for (let column = 0; column < lows.length; column++) {
      if (Number.isNaN(lows[column])) continue;
      const upper = Math.round(y(highs[column]));
      pen.fillRect(layout.left + column, upper - 1, 1, Math.round(y(lows[column])) - upper + 2);
    }
  }
}

/** @param {Scene} scene @returns {[string, Curve[]]} */
function estimateCurves(scene) {
  const { runs, followed } = scene;
  const curves = runs.map((run, index) => ({
    label: "",
    colour: runColour(scene, index),
    ...extremes(scene, run, followed === null ? run.top_estimate : run.estimate, followed),
  }));
  if (followed !== null) return [`The estimate of subproblem ${followed + 1}`, curves];
  if (runs.length > 1) return ["The largest estimate", curves];
  const second = extremes(scene, runs[0], runs[0].second_estimate);
  curves.push({ label: "second largest", colour: runColour(scene, 1), ...second });
  curves[0].label = "largest";
  return ["Estimates", curves];
}

/** @param {Scene} scene */
export function drawTimeline(scene) {
  const { pen, layout, runs, span, cursor } = scene;
  Object.assign(pen, { font: "12px sans-serif", textBaseline: "middle" });
  const most = Math.max(
    1,
    ...runs.map((run) => totalsIn(run, span).reduce((a, b) => Math.max(a, b))),
  );
  runs.forEach((_, index) => {
    drawLanes(scene, index);
    drawTotals(scene, index, most);
  });
  const best = runs.map((run, index) => {
    const colour = runs.length > 1 ? runColour(scene, index) : scene.ink;
    const ended = rowsIn(run, [0, until(span, cursor)])[1];
    const label = ended ? formatValue(run.best[ended - 1], 3) : "";
    return { label, colour, ...extremes(scene, run, run.best) };
  });
  drawCurves(scene, layout.best, "The best f", best);
  drawCurves(scene, layout.estimates, ...estimateCurves(scene));
  for (const at of roundTicks(
    span[0],
    span[1],
    Math.max((layout.right - layout.left) / 100, 2),
    1,
  )) {
    const x = layout.x(at, span);
    shade(scene, scene.ink, 0.6, [Math.round(x), layout.bottom, 1, 4]);
    if (x < layout.right - 20) write(scene, formatCount(at), x, layout.bottom + 12, "center");
  }
  write(scene, layout.width < 500 ? "evals" : "evaluations", layout.right + 10, layout.bottom + 12);
}
