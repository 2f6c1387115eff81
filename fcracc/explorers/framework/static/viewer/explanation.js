// Why a subproblem ran in one iteration, as far as the trace tells.

import { formatCount, formatValue, scaleFor } from "./scales.js";
import { estimatesBefore } from "./trace.js";

/** @typedef {import("./trace.js").Run} Run */

const MOST_BARS = 40; // Of more subproblems, those with the largest estimates are shown.
const HELP = [
  "Point at an iteration, or step with ← and →, to see why its subproblem ran.",
  "Drag to zoom. Drag the axis to pan.",
  "Click a subproblem's number or total to follow it alone, and to see its variables.",
];

/**
 * Strings become text nodes, so no label is ever read as HTML.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {object} properties
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  made.append(...children);
  return made;
}

/** @param {string} name the trace's column @param {number} value */
function shownValue(name, value) {
  return element("b", { className: `fcracc-${name}`, title: String(value) }, formatValue(value));
}

/** @param {Run} run @param {number} row @param {Float64Array} estimates those before the row */
function reasonFor(run, row, estimates) {
  const chosen = run.subproblem[row];
  if (Number.isNaN(run.estimate[row])) return "The trace holds no estimate for this iteration.";
  if (run.hasArms) return "The estimates are kept for each optimizer, so these bars do not decide.";
  if (chosen < 0) return "";
  if (run.count === 1) return "It is the only subproblem.";
  if (run.subproblem.indexOf(chosen) === row) return "This was its first iteration.";
  const known = estimates.map((estimate) => estimate || 0); // Estimates start at 0.
  const [top, second] = known.toSorted().reverse();
  if (top !== run.top_estimate[row - 1] || second !== run.second_estimate[row - 1]) {
    return "The allocator changes other estimates too, and the trace does not hold those changes.";
  }
  if (known[chosen] < top) {
    const leader = known.indexOf(top) + 1;
    return `Its estimate was not the largest: subproblem ${leader} had ${formatValue(top)}.`;
  }
  if (known.every((estimate) => estimate === 0)) return "All the estimates were 0.";
  if (second === top) return "Its estimate tied for the largest.";
  return `Its estimate was the largest; the next was ${formatValue(second)}.`;
}

/**
 * A user's allocator may have an α and yet another rule.
 * @param {Run} run @param {number} row @param {number} alpha @param {number} before
 */
function obeysEquation8(run, row, alpha, before) {
  const expected = alpha * before + (1 - alpha) * (run.contribution[row] + run.spread[row]);
  return Math.abs(expected - run.estimate[row]) <= 1e-9 * Math.abs(expected);
}

/** @param {Run} run @param {number} row @param {number} before the subproblem's estimate */
function updateOf(run, row, before) {
  const after = shownValue("estimate", run.estimate[row]);
  if (run.alpha === null || !obeysEquation8(run, row, run.alpha, before || 0))
    return ["New estimate: ", after];
  const [alpha, rest] = [run.alpha, 1 - run.alpha].map((share) => formatValue(share, 6));
  const [gain, spread] = [run.contribution[row], run.spread[row]].map((value) =>
    formatValue(value),
  );
  return [`(8) ${alpha} × ${formatValue(before || 0)} + ${rest} × (${gain} + ${spread}) = `, after];
}

/** @param {Float64Array} estimates @param {number} chosen @param {number[]} neighbours */
function barsOf(estimates, chosen, neighbours) {
  const rank = (/** @type {number} */ i) => (i === chosen ? Infinity : estimates[i] || 0);
  const largest = [...estimates.keys()].sort((i, j) => rank(j) - rank(i)).slice(0, MOST_BARS);
  const shown = largest.sort((i, j) => i - j);
  const scale = scaleFor([shown.map((i) => estimates[i]), [0]]);
  const bars = shown.map((i) => {
    const title = `subproblem ${i + 1}: ${formatValue(estimates[i])}`;
    const hasNumber = i === chosen || shown.length <= 12;
    const fill = element("i");
    const share = Number.isFinite(estimates[i])
      ? scale.share(estimates[i])
      : Number(estimates[i] > 0);
    fill.style.height = `${100 * share}%`;
    const bar = element("span", { title }, fill, element("small", {}, hasNumber ? `${i + 1}` : ""));
    bar.dataset.subproblem = String(i);
    bar.classList.toggle("fcracc-chosen", i === chosen);
    bar.classList.toggle("fcracc-neighbour", neighbours.includes(i));
    return bar;
  });
  const which = shown.length < estimates.length ? `The ${shown.length} largest` : "The latest";
  return [
    element(
      "p",
      {},
      `${which} estimates before it${scale.isLogarithmic ? ", on a log scale" : ""}:`,
    ),
    element("div", { className: "fcracc-bars" }, ...bars),
  ];
}

/** @param {Run} run @param {number | null} subproblem */
function variablesOf(run, subproblem) {
  if (subproblem === null || !run.variables[subproblem]) return [];
  const text = `Subproblem ${subproblem + 1} has ${run.variables[subproblem]}`;
  return [element("p", { className: "fcracc-held" }, text)];
}

/** @param {Run} run @param {number | null} subproblem */
function neighboursOf(run, subproblem) {
  const numbers = (run.neighbours[subproblem ?? -1] ?? []).map((i) => i + 1);
  if (subproblem === null || !numbers.length) return [];
  const listed = new Intl.ListFormat("en-GB").format(numbers.map(String));
  const text = `Subproblem ${subproblem + 1} shares variables with ${listed}.`;
  return [element("p", { className: "fcracc-neighbours" }, text)];
}

/** @param {Run} run @param {number} row @param {boolean} isNamed whether there are other runs */
export function explain(run, row, isNamed) {
  const chosen = run.subproblem[row];
  const estimates = estimatesBefore(run, row);
  const rest = run.rest === "all" ? "all variables" : "an earlier group";
  const who = chosen < 0 ? rest : `subproblem ${chosen + 1}`;
  const facts = [
    run.optimizers[run.optimizer[row]],
    `${formatCount(run.nfev[row])} evaluations so far`,
  ];
  if (run.weights?.[chosen] !== undefined)
    facts.push(`weight ${formatValue(run.weights[chosen], 3)}`);
  const hasEstimate = !Number.isNaN(run.estimate[row]);
  return [
    isNamed ? element("p", {}, run.label) : "",
    element("h4", {}, `Iteration ${formatCount(row + 1)}: ${who}`),
    element("p", { className: "fcracc-reason" }, reasonFor(run, row, estimates)),
    ...(estimates.some((estimate) => estimate)
      ? barsOf(estimates, chosen, run.neighbours[chosen] ?? [])
      : []),
    element(
      "p",
      {},
      "ΔC = ",
      shownValue("contribution", run.contribution[row]),
      ", δ = ",
      shownValue("spread", run.spread[row]),
      ", best f = ",
      shownValue("best", run.best[row]),
    ),
    hasEstimate
      ? element("p", { className: "fcracc-update" }, ...updateOf(run, row, estimates[chosen]))
      : "",
    element("p", { className: "fcracc-facts" }, facts.join(", ")),
    ...neighboursOf(run, chosen),
    ...variablesOf(run, chosen),
  ];
}

/** What stands in the panel while no iteration is chosen. @param {Run[]} runs @param {Run} explained @param {number | null} followed */
export function overview(runs, explained, followed) {
  return [
    ...neighboursOf(explained, followed),
    ...variablesOf(explained, followed),
    ...runs.map((run) => element("p", {}, element("b", {}, run.label), element("br"), run.summary)),
    ...HELP.map((line) => element("p", { className: "fcracc-facts" }, line)),
  ];
}
