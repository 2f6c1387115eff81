// Numbers as text, and values as heights.

const SMALLEST = 1e-30; // Smaller values sit on the floor of a logarithmic axis.

/** @param {number} count */
export function formatCount(count) {
  return count.toLocaleString("en-US");
}

/** @param {number} value @param {number} digits */
export function formatValue(value, digits = 4) {
  if (Number.isNaN(value)) return "none";
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "−∞";
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e5);
  return isPlain ? String(rounded) : rounded.toExponential().replace("e+", "e");
}

/** At most about `most` round numbers from low to high. @param {number} low @param {number} high @param {number} most @param {number} finest */
export function roundTicks(low, high, most, finest = 0) {
  const least = Math.max((high - low) / most, finest);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  const first = Math.ceil(low / step);
  const length = Math.min(Math.floor(high / step) - first + 1, 2 * most);
  return Array.from({ length: length || 0 }, (_, k) => (first + k) * step);
}

/**
 * @typedef {object} Scale
 * @property {(value: number) => number} share from 0 at the bottom to 1 at the top
 * @property {[number, string][]} ticks
 * @property {boolean} [isLogarithmic]
 */

/**
 * An axis for the finite ones of these values. It is logarithmic if none is negative and they span
 * a factor of ten. Zeros then sit on its floor.
 * @param {ArrayLike<number>[]} series @returns {Scale}
 */
export function scaleFor(series) {
  let [low, high, lowestPositive] = [Infinity, -Infinity, Infinity];
  for (const values of series) {
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (!Number.isFinite(value)) continue;
      low = Math.min(low, value);
      high = Math.max(high, value);
      if (value >= SMALLEST) lowestPositive = Math.min(lowestPositive, value);
    }
  }
  if (low > high) return { share: () => 0.5, ticks: [] };
  if (low === high) return { share: () => 0.5, ticks: [[low, formatValue(low, 3)]] };
  if (low < 0 || high < 10 * lowestPositive) {
    const share = (/** @type {number} */ value) => (value / 2 - low / 2) / (high / 2 - low / 2);
    const digits = 2 + Math.log10(Math.max(-low, high) / (high - low));
    /** @param {number} tick @returns {[number, string]} */
    const labelled = (tick) => [tick, formatValue(tick, Math.min(Math.max(digits, 2), 6))];
    return { share, ticks: roundTicks(low, high, 3).map(labelled) };
  }
  const [least, top] = [Math.log10(lowestPositive), Math.log10(high)];
  const bottom = low < SMALLEST ? least - (top - least) / 4 : least;
  /** @type {[number, string][]} */
  const ticks = roundTicks(least, top, 3, 1).map((power) => [10 ** power, `1e${power}`]);
  if (low < SMALLEST) ticks.push([0, low ? "≈0" : "0"]);
  const share = (/** @type {number} */ value) =>
    value < SMALLEST ? 0 : (Math.log10(value) - bottom) / (top - bottom);
  return { share, ticks, isLogarithmic: true };
}
