// Where each part of the timeline stands on the canvas, in CSS pixels.

/** @typedef {import("./trace.js").Run} Run */
/** @typedef {import("./trace.js").Span} Span */
/** @typedef {{top: number, height: number}} Band */
/** @typedef {Band & {lowest: number, lanes: number}} Lanes lane 0 is the work on all variables */

export const HEADING = 17;
const AXIS = 20;

export class Layout {
  /** @param {Run[]} runs @param {number} width @param {number} height */
  constructor(runs, width, height) {
    this.width = width;
    this.left = 58;
    this.right = width - (width < 500 ? 50 : 110);
    const free = height - AXIS - HEADING * (runs.length + 2);
    const [laneHeight, curveHeight] = [(0.6 * free) / runs.length, 0.2 * free].map(Math.floor);
    /** @type {Lanes[]} */
    this.lanes = runs.map((run, index) => {
      const lowest = run.subproblem.includes(-1) ? 0 : 1;
      const top = HEADING + index * (HEADING + laneHeight);
      return { top, height: laneHeight, lowest, lanes: Math.max(run.count + 1 - lowest, 1) };
    });
    /** @type {Band} */
    this.best = { top: HEADING + runs.length * (HEADING + laneHeight), height: curveHeight };
    /** @type {Band} */
    this.estimates = { top: this.best.top + curveHeight + HEADING, height: curveHeight };
    this.bottom = this.estimates.top + curveHeight;
  }

  /** @param {number} at evaluations @param {Span} span */
  x(at, [start, stop]) {
    return this.left + ((at - start) / (stop - start)) * (this.right - this.left);
  }

  /** The evaluations at a place. @param {number} x @param {Span} span */
  at(x, [start, stop]) {
    const share = Math.min(Math.max((x - this.left) / (this.right - this.left), 0), 1);
    return start + share * (stop - start);
  }

  /** The top of a lane. Subproblem 1 is at the bottom. @param {number} index of the run @param {number} lane */
  laneTop(index, lane) {
    const { top, height, lowest, lanes } = this.lanes[index];
    return top + (height * (lanes - 1 - (lane - lowest))) / lanes;
  }

  /** The run and the subproblem at a height, if any. @param {number} y */
  laneAt(y) {
    const index = this.lanes.findIndex(({ top, height }) => y >= top && y < top + height);
    if (index < 0) return null;
    const { top, height, lowest, lanes } = this.lanes[index];
    return { index, subproblem: lanes - 2 + lowest - Math.floor(((y - top) / height) * lanes) };
  }
}
