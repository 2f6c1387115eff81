// What a viewer looks at: the span, the way back, the cursor and the followed subproblem.

import { nextRowOf, rowAt, startOf, withAnIteration } from "./trace.js";

/** @typedef {import("./trace.js").Run} Run */
/** @typedef {import("./trace.js").Span} Span */
/** @typedef {{zoom: Span | null, cursor: number | null, follow: number | null, explain: number}} Shared */

const NARROWEST = 10; // evaluations

export class Navigation {
  /** @type {Run[]} */ runs = [];
  /** @type {Span | null} */ zoom = null; // null for the whole run, however long it grows
  /** @type {(Span | null)[]} */ earlier = [];
  /** @type {number | null} */ cursor = null; // evaluations
  /** @type {number | null} */ followed = null;
  index = 0; // of the run that is explained

  get run() {
    return this.runs[Math.min(this.index, this.runs.length - 1)];
  }

  get end() {
    return Math.max(1, ...this.runs.map((run) => run.end));
  }

  /** A zoom that lies beyond these runs is kept for later ones. @returns {Span} */
  get span() {
    const { zoom, end } = this;
    if (!zoom || zoom[0] >= end) return [0, end];
    return withAnIteration(this.runs, [zoom[0], Math.min(zoom[1], end)]);
  }

  /** The place as Python knows it, where subproblems and runs count from 1. @returns {Shared} */
  get shared() {
    const follow = this.followed === null ? null : this.followed + 1;
    return { zoom: this.zoom, cursor: this.cursor, follow, explain: this.index + 1 };
  }

  set shared({ zoom, cursor, follow, explain }) {
    const followed = follow === null ? null : follow - 1;
    Object.assign(this, { zoom, cursor, followed, index: explain - 1 });
  }

  /** @param {number} start @param {number} stop @param {boolean} isAStep whether Back undoes it */
  show(start, stop, isAStep = true) {
    if (isAStep) this.earlier = [...this.earlier.slice(-99), this.zoom];
    const width = Math.max(Math.round(stop - start), NARROWEST);
    const first = Math.round(Math.min(Math.max(start, 0), this.end - width));
    this.zoom = width >= this.end ? null : [first, first + width];
  }

  /** @param {number} factor below 1 to zoom in @param {number | null} about @param {boolean} isAStep */
  scale(factor, about = this.cursor, isAStep = true) {
    const [start, stop] = this.span;
    const centre = about !== null && about >= start && about <= stop ? about : (start + stop) / 2;
    this.show(centre - factor * (centre - start), centre + factor * (stop - centre), isAStep);
  }

  /** @param {number} share of the span @param {boolean} isAStep */
  pan(share, isAStep = true) {
    const [start, stop] = this.span;
    this.show(start + share * (stop - start), stop + share * (stop - start), isAStep);
  }

  back() {
    this.zoom = this.earlier.pop() ?? null;
  }

  /** Put the cursor on a row, and pan until it is in sight. @param {number} row */
  goTo(row) {
    const { run } = this;
    if (!run?.rows) return;
    this.cursor = run.nfev[Math.min(Math.max(row, 0), run.rows - 1)];
    const [start, stop] = this.span;
    if (this.cursor <= start || this.cursor > stop) {
      this.show(this.cursor - (stop - start) / 2, this.cursor + (stop - start) / 2, false);
    }
  }

  /** Move by so many iterations, of the followed subproblem if there is one. @param {number} rows */
  step(rows) {
    const { run, followed } = this;
    if (!run?.rows) return;
    const direction = Math.sign(rows);
    let row = this.cursor === null ? rowAt(run, this.span[0] + 1) - 1 : rowAt(run, this.cursor);
    for (let taken = 0; taken < Math.abs(rows); taken++) {
      const next =
        followed === null ? row + direction : nextRowOf(run, followed, row + direction, direction);
      if (next >= 0) row = next;
    }
    this.goTo(row);
  }

  /** @param {number | null} subproblem */
  follow(subproblem) {
    const isValid = subproblem !== null && subproblem >= 0 && subproblem < this.run?.count;
    this.followed = isValid && subproblem !== this.followed ? subproblem : null;
  }

  /**
   * The evaluations at the end of the iteration that is pointed at. A pixel may hold many, and one
   * of the subproblem under the pointer is preferred, so that a rare mark can be picked.
   * @param {Run} run @param {number} at @param {number} reach @param {number | null} subproblem
   */
  pointedAt(run, at, reach, subproblem) {
    if (!run?.rows) return null;
    const row = rowAt(run, at);
    if (this.followed === null && subproblem === null) return run.nfev[row];
    const distance = (/** @type {number} */ one) =>
      Math.max(startOf(run, one) - at, at - run.nfev[one], 0);
    const [nearest] = [1, -1]
      .map((direction) => nextRowOf(run, this.followed ?? subproblem ?? 0, row, direction))
      .filter((one) => one >= 0)
      .sort((one, other) => distance(one) - distance(other));
    const isNear = nearest !== undefined && (this.followed !== null || distance(nearest) <= reach);
    return run.nfev[isNear ? nearest : row];
  }
}
