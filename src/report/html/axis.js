"use strict";

const LETTER = 6.6;
const LONGEST_LABEL = 26;
const COLUMN = 34;

const shortened = (text, most = LONGEST_LABEL) => (text.length > most ? text.slice(0, most - 1) + "…" : text);

/** A network's times are fractions, such as "7/2". */
function magnitude(time) {
  const [numerator, denominator = 1] = String(time).split("/");
  return numerator / denominator;
}

/**
 * The time axis. It is not to scale: each instant is a band with a column for each of its steps.
 * A column is narrower than its label, and is pushed on only if that would touch the label before it in its lane.
 * Under floating time the steps of a run are not in the order of their times, and neither are the columns.
 */
class Axis {
  constructor(steps, otherTimes) {
    this.bands = new Map();
    const band = (time) => {
      if (!this.bands.has(String(time))) this.bands.set(String(time), { time, steps: [] });
      return this.at(time);
    };
    steps.forEach((step, index) => band(step.time).steps.push(index));
    otherTimes.forEach(band);
    this.ordered = [...this.bands.values()].sort((a, b) => magnitude(a.time) - magnitude(b.time));
    this.columns = [];
    this.width = 0;
    const labelEnds = new Map();
    for (const [place, instant] of this.ordered.entries()) {
      Object.assign(instant, { left: this.width, isShaded: place % 2 === 0 });
      for (const index of instant.steps) {
        const { marks } = steps[index];
        const half = (mark) => (shortened(mark.label).length * LETTER) / 2 + 6;
        const clear = (least, mark) => Math.max(least, (labelEnds.get(mark.lane) ?? 0) + half(mark));
        const x = marks.reduce(clear, this.width + COLUMN / 2);
        marks.forEach((mark) => labelEnds.set(mark.lane, x + half(mark)));
        this.columns[index] = { left: this.width, right: x + COLUMN / 2, x };
        this.width = x + COLUMN / 2;
      }
      this.width = Math.max(this.width, instant.left + String(instant.time).length * 8 + 36);
      instant.right = this.width;
    }
  }

  at(time) {
    return this.bands.get(String(time));
  }

  /** Spreads a short run over the room that there is. */
  stretch(width) {
    const factor = width / (this.width || 1);
    for (const part of [...this.ordered, ...this.columns]) {
      for (const edge of ["left", "right", "x"]) if (edge in part) part[edge] *= factor;
    }
    this.width = width;
  }
}
