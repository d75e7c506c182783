const MOST_ROWS = 8;

/**
 * Gives lanes their rows. With more lanes than rows, those that matter to the view have one and the others share
 * the last. A lane keeps its row for as long as it can, so that the picture stays calm from step to step.
 */
class Rows {
  constructor(lanes) {
    this.count = lanes.length;
    this.isCrowded = lanes.length > MOST_ROWS;
    this.lanes = this.isCrowded ? [] : lanes;
    this.size = this.isCrowded ? MOST_ROWS : Math.max(1, lanes.length);
  }

  /** `wanted` has the most important first. */
  seat(wanted) {
    if (!this.isCrowded) return;
    const chosen = new Set();
    for (const lane of wanted) if (lane !== undefined && chosen.add(lane).size === MOST_ROWS - 1) break;
    const fresh = [...chosen].filter((lane) => !this.lanes.includes(lane));
    this.lanes = this.lanes.map((lane) => (chosen.has(lane) || !fresh.length ? lane : fresh.shift()));
    this.lanes.push(...fresh);
  }

  has(lane) {
    return this.lanes.includes(lane);
  }

  of(lane) {
    return this.has(lane) ? this.lanes.indexOf(lane) : MOST_ROWS - 1;
  }

  get others() {
    return this.count - this.lanes.length;
  }
}
