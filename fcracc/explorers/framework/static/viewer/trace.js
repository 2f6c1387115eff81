// The runs that a viewer shows, and what can be read from their traces. timeline.py packs them.
// plots/window.py has the same rules for what is in sight, and saves files by them.

/**
 * @typedef {object} Run
 * @property {string} label
 * @property {string} summary its final value, and where its numbers come from
 * @property {number} rows its iterations
 * @property {number} count its subproblems
 * @property {number} end the evaluations that it spent
 * @property {number | null} alpha the allocator's α, if it has one
 * @property {boolean} hasArms whether the allocator chose among optimizers, and not subproblems alone
 * @property {string} rest what subproblem −1 stands for: "all" variables, or "earlier" groups
 * @property {string[]} optimizers
 * @property {string[]} colours one for each optimizer
 * @property {number[] | null} weights
 * @property {string[]} variables those of each subproblem, in words
 * @property {number[][]} neighbours for each subproblem, those that share a variable with it
 * @property {Float64Array} nfev
 * @property {Float64Array} best
 * @property {Float64Array} contribution
 * @property {Float64Array} spread
 * @property {Float64Array} estimate
 * @property {Float64Array} top_estimate
 * @property {Float64Array} second_estimate
 * @property {Int32Array} subproblem from 0, or −1 for work on all variables
 * @property {Uint16Array} optimizer
 */
/** @typedef {{title: string, runs: Run[]}} Runs */
/** @typedef {[number, number]} Span from one number of evaluations to another */

const FLOAT_COLUMNS = [
  "nfev",
  "best",
  "contribution",
  "spread",
  "estimate",
  "top_estimate",
  "second_estimate",
];

/** @param {string} text */
export function fromBase64(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return bytes;
}

/**
 * The JSON header of packed data, and a function that takes so many of the bytes after it.
 * @param {ArrayBufferView} packed
 */
export function readerOf(packed) {
  const bytes = new Uint8Array(packed.buffer, packed.byteOffset, packed.byteLength);
  let offset = 0;
  /** A copy is aligned for any type. @param {number} length */
  const take = (length) => bytes.slice(offset, (offset += length)).buffer;
  const [headerLength] = new Uint32Array(take(4));
  return { header: JSON.parse(new TextDecoder().decode(take(headerLength))), take };
}

/** @param {ArrayBufferView} packed @returns {Runs} */
export function unpack(packed) {
  const { header, take } = readerOf(packed);
  for (const run of header.runs) {
    for (const name of FLOAT_COLUMNS) run[name] = new Float64Array(take(8 * run.rows));
    run.subproblem = new Int32Array(take(4 * run.rows));
    run.optimizer = new Uint16Array(take(2 * run.rows));
  }
  return header;
}

/** The row in which this evaluation was made, or the last row. @param {Run} run @param {number} at */
export function rowAt(run, at) {
  let [low, high] = [0, run.rows - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (run.nfev[middle] < at) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * The evaluations before a row. The first row also counts the search for groups, whose cost the
 * trace does not hold, so it is drawn no wider than the second.
 * @param {Run} run @param {number} row
 */
export function startOf(run, row) {
  if (row > 0) return run.nfev[row - 1];
  return run.rows > 1 ? Math.max(2 * run.nfev[0] - run.nfev[1], 0) : 0;
}

/** The rows that end within a span, as [first, stop). @param {Run} run @param {Span} span */
export function rowsIn(run, span) {
  /** @param {number} at */
  const firstAfter = (at) => {
    const row = rowAt(run, Math.floor(at) + 1);
    return run.rows && run.nfev[row] > at ? row : run.rows;
  };
  return span.map(firstAfter);
}

/**
 * Where the totals and the best value reach to: the cursor, if that is in sight.
 * @param {Span} span @param {number | null} cursor
 */
export function until(span, cursor) {
  return cursor !== null && cursor > span[0] && cursor < span[1] ? cursor : span[1];
}

/** Widen a span that lies inside one iteration of a run to that iteration. @param {Run[]} runs @param {Span} span @returns {Span} */
export function withAnIteration(runs, span) {
  let [start, stop] = span;
  for (const run of runs) {
    const [first, after] = rowsIn(run, span);
    if (first === after && first < run.rows) {
      if (first) start = Math.min(start, run.nfev[first - 1]);
      stop = Math.max(stop, run.nfev[first]);
    }
  }
  return [start, stop];
}

/** Iterations per lane within a span. Lane 0 is the work on all variables. @param {Run} run @param {Span} span */
export function totalsIn(run, span) {
  const [first, stop] = rowsIn(run, span);
  const totals = new Int32Array(run.count + 1);
  for (let row = first; row < stop; row++) totals[run.subproblem[row] + 1]++;
  return totals;
}

/** The nearest row of a subproblem from `row` on, or −1. @param {Run} run @param {number} subproblem @param {number} row @param {number} direction */
export function nextRowOf(run, subproblem, row, direction) {
  while (row >= 0 && row < run.rows && run.subproblem[row] !== subproblem) row += direction;
  return row < run.rows ? row : -1;
}

/** Each subproblem's latest estimate before a row; NaN if it has none. @param {Run} run @param {number} row */
export function estimatesBefore(run, row) {
  const estimates = new Float64Array(run.count).fill(NaN);
  for (let earlier = 0; earlier < row; earlier++) {
    const subproblem = run.subproblem[earlier];
    if (subproblem >= 0) estimates[subproblem] = run.estimate[earlier];
  }
  return estimates;
}
