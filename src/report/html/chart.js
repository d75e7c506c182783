const LANE = 54;
const RULER = 28;
const TAIL = 124;
const MOST_ARROWS = 600;

/** The timeline. Only what is in view is drawn, so the length of the run and the number of lanes cost little. */
class Chart {
  constructor(scroller, run, onPick) {
    Object.assign(this, { scroller, run, position: 0, svg: scroller.querySelector("svg") });
    this.messages = run.messages ?? [];
    this.waiting = this.messages.filter((message) => message.take === null);
    this.late = this.messages.filter((message) => run.steps[message.take]?.kind === "drop");
    this.bars = this.busyTimes();
    const used = [...run.steps.flatMap((step) => step.marks), ...this.waiting, ...(run.watch ? [run.watch] : [])];
    const lanes = [...new Set(used.map((it) => it.lane))].sort((a, b) => a - b);
    this.rows = new Rows(lanes);
    const longest = (most, lane) => Math.max(most, shortened(run.lanes[lane]).length);
    const letters = lanes.reduce(longest, this.rows.isCrowded ? `${lanes.length} others`.length : 4);
    this.gutter = letters * 7.4 + 36;
    this.height = RULER + this.rows.size * LANE + 14;
    this.axis = new Axis(run.steps, [
      ...this.bars.filter((bar) => bar.resume === undefined).map((bar) => bar.until),
      ...this.messages.filter((message) => message.send !== null).map((message) => message.sent),
      ...this.late.flatMap((message) => [message.arrival, message.deadline]),
      ...(run.watch ? [run.watch.time] : []),
    ]);
    this.leastWidth = this.axis.width;
    scroller.addEventListener("scroll", () => this.draw());
    this.svg.addEventListener("click", (event) => {
      const x = event.clientX - this.svg.getBoundingClientRect().left - this.gutter;
      const at = x + scroller.scrollLeft;
      const step = this.axis.columns.findIndex((column) => column.left <= at && at < column.right);
      if (x >= 0 && step >= 0) onPick(step + 1);
    });
    this.fit();
    new ResizeObserver(() => (this.fit(), this.show(this.position))).observe(scroller);
  }

  /** A bar for each step that delays, with its lane's `next` step, which under global time is its `resume`. */
  busyTimes() {
    const [bars, open] = [[], new Map()];
    this.run.steps.forEach((step, index) => {
      if (step.kind === "verdict") return;
      const lane = step.marks[0]?.lane;
      if (open.has(lane)) Object.assign(open.get(lane), { next: index }, step.kind === "resume" && { resume: index });
      open.delete(lane);
      const delays = step.effects.filter((effect) => Number.isInteger(effect.delay));
      if (!delays.length) return;
      const time = delays.reduce((sum, effect) => sum + effect.delay, 0);
      bars.push({ lane, step: index, time, until: step.time + time });
      open.set(lane, bars.at(-1));
    });
    return bars;
  }

  fit() {
    const room = this.scroller.clientWidth - this.gutter - TAIL;
    this.axis.stretch(Math.max(this.leastWidth, room));
    const size = { width: `${Math.floor(this.gutter + this.axis.width + TAIL)}px`, height: `${this.height}px` };
    Object.assign(this.svg.parentNode.style, size);
    fill(this.svg, { width: this.scroller.clientWidth, height: this.height }, []);
  }

  y(lane) {
    return RULER + this.rows.of(lane) * LANE + 32;
  }

  /** Goes to the state after so many steps, and scrolls the last of them into view. */
  show(position) {
    this.position = position;
    const { scroller } = this;
    const room = scroller.clientWidth - this.gutter;
    const x = this.axis.columns[position - 1]?.x ?? 0;
    if (x < scroller.scrollLeft + 40 || x > scroller.scrollLeft + room - TAIL) scroller.scrollLeft = x - room / 2;
    this.draw();
  }

  /** The current step with its sender and receivers, and then the steps by how far they are from it. */
  *wantedLanes() {
    const { steps, watch } = this.run;
    const { columns } = this.axis;
    const isInView = (index) => this.view.left <= columns[index].x && columns[index].x <= this.view.right;
    const current = Math.max(0, this.position - 1);
    const lanesOf = (index) => steps[index]?.marks.map((mark) => mark.lane) ?? [];
    const isAtHand = current < steps.length && isInView(current);
    if (isAtHand) {
      yield* lanesOf(current);
      yield* lanesOf(this.messages.find((message) => message.take === current)?.send);
      yield current === steps.length - 1 ? this.unfitting()?.lane : undefined;
    }
    yield watch?.lane;
    if (isAtHand) yield* this.messages.filter((message) => message.send === current).map((message) => message.lane);
    const middle = isAtHand ? columns[current].x : (this.view.left + this.view.right) / 2;
    const remoteness = (index) => Math.abs(columns[index].x - middle) + (isInView(index) ? 0 : this.axis.width);
    for (const index of [...steps.keys()].sort((a, b) => remoteness(a) - remoteness(b))) yield* lanesOf(index);
    yield* this.waiting.map((message) => message.lane);
  }

  draw() {
    const [{ scrollLeft, clientWidth }, { rows, height }] = [this.scroller, this];
    this.view = { left: scrollLeft, right: scrollLeft + clientWidth - this.gutter };
    rows.seat(this.wantedLanes());
    const bands = this.axis.ordered.filter((band) => this.sees(band.left, band.right));
    const scrolled = (...parts) => shape("g", { transform: `translate(${this.gutter - scrollLeft} 0)` }, ...parts);
    const stripe = (band, depth) => {
      const [left, right] = this.clipped(band.left, band.right);
      return box(band.isShaded ? "band shaded" : "band", left, 0, right - left, depth);
    };
    const instant = ({ left, right, time }) =>
      right - scrollLeft > String(time).length * 8 + 10 && caption("instant", Math.max(left, scrollLeft) + 8, 18, time);
    const [cursor, { watch }] = [this.axis.columns[this.position - 1], this.run];
    this.svg.replaceChildren(
      scrolled(
        bands.map((band) => stripe(band, height)),
        cursor && box("cursor", cursor.x - COLUMN / 2, 0, COLUMN, height),
        rows.lanes.map((lane) => box("lifeline", scrollLeft, this.y(lane) - 0.5, clientWidth, 1)),
        rows.isCrowded && box("lifeline", scrollLeft, this.y() - 1.5, clientWidth, 3),
        this.drawBars(),
        drawLateness(this),
        this.drawArrows(),
        watch && drawWatch(this, this.y(watch.lane)),
        this.drawSteps(),
        drawEnding(this),
      ),
      box("paper", 0, 0, clientWidth, RULER),
      scrolled(
        bands.map((band) => stripe(band, RULER)),
        drawSequel(this),
        bands.map(instant),
      ),
      box("paper", 0, 0, this.gutter, height),
      ...rows.lanes.map((lane) => this.drawName(lane)),
      ...(rows.isCrowded ? [caption("name others", 23, this.y() + 4, `${rows.others} others`)] : []),
      caption("ruler", this.gutter - 10, 18, "time"),
      box("lifeline", 0, RULER, clientWidth, 1),
    );
  }

  sees(left, right) {
    return Math.max(left, right) >= this.view.left - 100 && Math.min(left, right) <= this.view.right + 100;
  }

  clipped(left, right) {
    return [Math.max(left, this.view.left - 10), Math.min(right, this.view.right + 10)];
  }

  /** Steps that are still to come are faint. */
  tense(step) {
    return step >= this.position ? "future" : step === this.position - 1 ? "present" : "past";
  }

  drawName(lane) {
    const name = this.run.lanes[lane];
    return shape(
      "g",
      { class: `lane ${hue(lane)}` },
      shape("title", {}, name),
      box("swatch", 12, this.y(lane) - 7, 4, 14, 2),
      caption("name", 23, this.y(lane) + 4, shortened(name)),
    );
  }

  drawBars() {
    return this.bars.map((bar) => {
      const start = this.axis.columns[bar.step].x;
      const end = this.axis.columns[bar.resume]?.x ?? Math.max(start + 12, this.axis.at(bar.until).left + 10);
      if (!this.sees(start, end) || !this.rows.has(bar.lane)) return null;
      const [[left, right], y] = [this.clipped(start, end), this.y(bar.lane)];
      return shape(
        "g",
        { class: `busy ${hue(bar.lane)} ${this.tense(bar.step)}` },
        shape("title", {}, `busy from ${bar.until - bar.time} to ${bar.until}`),
        box("", left, y - 8, right - left, 16, 4),
        right - left > 74 && caption("", (left + right) / 2, y + 3.5, `busy ${bar.time}`),
      );
    });
  }

  drawArrows() {
    const { columns, width } = this.axis;
    const arrows = [];
    for (const message of this.messages) {
      const step = this.run.steps[message.send];
      if (!step) continue;
      const from = message.sent === step.time ? columns[message.send].x : this.axis.at(message.sent).left + 6;
      const to = columns[message.take]?.x ?? width + 14;
      const { lane } = step.marks[0];
      // An arrow that only passes through the view says little unless both its lanes have a row.
      const isSeated = this.rows.has(lane) && this.rows.has(message.lane);
      const isSeen = (end, x) => this.rows.has(end) && this.sees(x, x);
      const isAnchored = isSeen(lane, from) || isSeen(message.lane, to);
      if (this.sees(from, to) && (isSeated || isAnchored)) arrows.push({ message, from, to, lane });
    }
    const isPresent = ({ message }) => [message.send, message.take].includes(this.position - 1);
    const shown = [
      ...arrows.filter((it) => !isPresent(it)).slice(-MOST_ARROWS),
      ...arrows.filter(isPresent).slice(-MOST_ARROWS),
    ];
    return shown.map((it) => {
      const { message, from, to, lane } = it;
      const isAtFault = this.run.steps[message.take]?.kind === "drop" || message === this.unfitting();
      const classes = [
        hue(lane),
        isPresent(it) ? "present" : this.tense(message.send),
        isAtFault && "fault",
        message.take === null && "waiting",
        this.run.steps[message.take]?.aside && "aside",
      ];
      return arrow(classes, from, this.y(lane), to, this.y(message.lane), `${message.text}, sent at ${message.sent}`);
    });
  }

  /** The message for which there is no room. A `new` can overflow too, and sends nothing on the line that fails. */
  unfitting() {
    const [send, failure] = this.run.steps.at(-1)?.effects.slice(-2) ?? [];
    const last = this.messages.at(-1);
    const isSent = last?.send === this.run.steps.length - 1 && send?.line === failure?.line;
    return this.run.ending === "overflow" && isSent ? last : null;
  }

  drawSteps() {
    return this.run.steps.map((step, index) => {
      const { x } = this.axis.columns[index];
      if (!this.sees(x, x)) return null;
      const isAtFault = step.kind === "drop" || step.effects.some((effect) => effect.fails);
      const [first, ...partners] = step.marks;
      const marks = step.marks.map(({ lane, label }) =>
        shape(
          "g",
          { class: `mark ${step.kind} ${hue(lane)} ${isAtFault ? "fault" : ""}` },
          shape("circle", { cx: x, cy: this.y(lane), r: isAtFault ? 8 : 5.5 }),
          isAtFault && shape("path", { d: `M${x - 3} ${this.y(lane) - 3}l6 6m0 -6l-6 6` }),
          this.rows.has(lane) && caption("", x, this.y(lane) - 14, shortened(label)),
        ),
      );
      return shape(
        "g",
        { class: `${this.tense(index)} ${step.aside ? "aside" : ""}`, "data-step": index + 1 },
        shape("title", {}, step.text),
        partners.map(({ lane }) => arrow([hue(first.lane)], x, this.y(first.lane), x, this.y(lane), "synchronises")),
        marks,
      );
    });
  }
}
