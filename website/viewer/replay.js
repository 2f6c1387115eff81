// FCRA on a recording, for the site's slider. A test holds it to the choices of the Python one.

import { formatCount, formatValue } from "../../fcracc/explorers/framework/static/viewer/scales.js";
import { readerOf } from "../../fcracc/explorers/framework/static/viewer/trace.js";

/**
 * @typedef {object} Recording
 * @property {string} title
 * @property {number} budget
 * @property {number} firstCost of a subproblem's first iteration, in evaluations
 * @property {number} cost of any other
 * @property {number[]} firstValues
 * @property {number[]} weights
 * @property {string[]} variables
 * @property {number} best the final value of the best split
 * @property {{value: Float64Array, contribution: Float64Array, spread: Float64Array}[]} records
 */

/** @param {ArrayBufferView} packed from website/recordings.py @returns {Recording} */
export function unpackRecording(packed) {
  const { header, take } = readerOf(packed);
  header.records = header.lengths.map((/** @type {number} */ length) => {
    const [value, contribution, spread] = [0, 1, 2].map(() => new Float64Array(take(8 * length)));
    return { value, contribution, spread };
  });
  return header;
}

/**
 * @param {Recording} recording @param {number} alpha
 * @returns {import("../../fcracc/explorers/framework/static/viewer/trace.js").Run}
 */
export function replayFcra(
  { records, budget, firstCost, cost, firstValues, weights, variables, best },
  alpha,
) {
  const count = records.length;
  const [estimates, done, values] = [
    new Float64Array(count),
    new Int32Array(count),
    [...firstValues],
  ];
  const most = Math.ceil(budget / cost);
  const column = () => new Float64Array(most);
  const trace = {
    nfev: column(),
    best: column(),
    contribution: column(),
    spread: column(),
    estimate: column(),
    top_estimate: column(),
    second_estimate: column(),
    subproblem: new Int32Array(most),
    optimizer: new Uint16Array(most),
  };
  let [rows, nfev] = [0, 1];
  for (; nfev < budget; rows++) {
    const i = rows < count ? rows : estimates.indexOf(trace.top_estimate[rows - 1]);
    const [record, n] = [records[i], done[i]];
    nfev += n ? cost : firstCost;
    if (nfev <= budget) {
      // An iteration that the budget cuts short gains nothing.
      [trace.contribution[rows], values[i]] = [record.contribution[n], record.value[n]];
      done[i]++;
    }
    const promise = trace.contribution[rows] + record.spread[n]; // (6) + (7)
    estimates[i] = alpha * estimates[i] + (1 - alpha) * promise; // (8)
    let [top, second] = [-Infinity, -Infinity];
    for (const one of estimates) {
      second = Math.max(second, Math.min(top, one));
      top = Math.max(top, one);
    }
    [trace.subproblem[rows], trace.nfev[rows]] = [i, Math.min(nfev, budget)];
    [trace.spread[rows], trace.estimate[rows]] = [record.spread[n], estimates[i]];
    [trace.top_estimate[rows], trace.second_estimate[rows]] = [top, second];
    trace.best[rows] = values.reduce((sum, value) => sum + value);
  }
  const final = trace.best[rows - 1];
  const multiple = formatValue(Math.max(final, 1e-9) / Math.max(best, 1e-9), 3);
  const summary =
    `f = ${formatValue(final)} after ${formatCount(budget)} evaluations, ` +
    `${multiple} times the best possible split (replayed numbers, 1 run)`;
  const run = { label: `fcra, α = ${alpha}`, summary, rows, count, end: budget, alpha, weights };
  const groups = { variables, neighbours: [], rest: "all" };
  return { ...run, ...trace, ...groups, hasArms: false, optimizers: ["shade"], colours: [] };
}
