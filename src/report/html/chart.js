const LANE = 54;
const RULER = 28;
const TAIL = 124;
const HUES = 8;
const MOST_ARROWS = 600;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  // Strings become text nodes, so nothing from a model is ever parsed as markup.
  for (const child of children.flat()) if (child) node.append(child);
  return node;
}

const element = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const shape = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const box = (name, x, y, width, height, rx = 0) => width > 0 && shape("rect", { class: name, x, y, width, height, rx });
const caption = (name, x, y, text) => shape("text", { class: name, x, y }, String(text));
const hue = (lane) => `hue${lane % HUES}`;

/** The timeline. Only what is in view is drawn, so the length of the run and the number of lanes cost little. */
class Chart {
  constructor(scroller, run, onPick) {
    Object.assign(this, { scroller, run, position: 0, svg: scroller.querySelector("svg") });
    this.messages = run.messages ?? [];
    this.waiting = this.messages.filter((message) => message.take === null);
    this.late = this.messages.filter((message) => run.steps[message.take]?.kind === "drop");
    this.bars = this.busyTimes();
    const used = new Set([...run.steps.flatMap((step) => step.marks), ...this.waiting].map((it) => it.lane));
    this.lanes = [...used].sort((a, b) => a - b);
    this.rows = new Map(this.lanes.map((lane, row) => [lane, row]));
    const letters = this.lanes.reduce((most, lane) => Math.max(most, shortened(run.lanes[lane]).length), 4);
    this.gutter = letters * 7.4 + 36;
    this.height = RULER + Math.max(1, this.lanes.length) * LANE + 10;
    this.axis = new Axis(run.steps, [
      ...this.bars.filter((bar) => bar.resume === undefined).map((bar) => bar.until),
      ...this.messages.filter((message) => message.send !== null).map((message) => message.sent),
      ...this.late.flatMap((message) => [message.arrival, message.deadline]),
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
    fill(this.svg, { width: this.scroller.clientWidth, height: Math.min(this.height, this.scroller.clientHeight) }, []);
  }

  y(lane) {
    return RULER + this.rows.get(lane) * LANE + 32;
  }

  /** Goes to the state after so many steps, and scrolls the last of them into view. */
  show(position) {
    this.position = position;
    const { scroller } = this;
    const [column, lane] = [this.axis.columns[position - 1], this.run.steps[position - 1]?.marks[0]?.lane];
    const room = scroller.clientWidth - this.gutter;
    const x = column?.x ?? 0;
    if (x < scroller.scrollLeft + 40 || x > scroller.scrollLeft + room - TAIL) scroller.scrollLeft = x - room / 2;
    const y = this.y(lane) - scroller.scrollTop;
    if (y < RULER + 30 || y > scroller.clientHeight - 24) scroller.scrollTop += y - scroller.clientHeight / 2;
    this.draw();
  }

  draw() {
    const { scrollLeft, scrollTop, clientWidth, clientHeight } = this.scroller;
    this.view = { left: scrollLeft, right: scrollLeft + clientWidth - this.gutter };
    const lanes = this.lanes.slice(Math.floor(scrollTop / LANE), Math.ceil((scrollTop + clientHeight) / LANE));
    const bands = this.axis.ordered.filter((band) => this.sees(band.left, band.right));
    const layer = (x, y, ...parts) => shape("g", { transform: `translate(${x} ${y})` }, ...parts);
    const stripe = (band, height) => {
      const [left, right] = this.clipped(band.left, band.right);
      return box(band.isShaded ? "band shaded" : "band", left, 0, right - left, height);
    };
    const instant = ({ left, right, time }) =>
      right - scrollLeft > String(time).length * 8 + 10 && caption("instant", Math.max(left, scrollLeft) + 8, 18, time);
    const [cursor, x] = [this.axis.columns[this.position - 1], this.gutter - scrollLeft];
    this.svg.replaceChildren(
      layer(
        x,
        0,
        bands.map((band) => stripe(band, clientHeight)),
        cursor && box("cursor", cursor.left, 0, cursor.right - cursor.left, clientHeight),
      ),
      layer(
        x,
        -scrollTop,
        lanes.map((lane) => box("lifeline", scrollLeft, this.y(lane) - 0.5, clientWidth, 1)),
        this.drawBars(),
        this.drawLateness(),
        this.drawArrows(),
        this.drawSteps(),
        this.drawEnding(),
      ),
      box("paper", 0, 0, clientWidth, RULER),
      layer(
        x,
        0,
        bands.map((band) => stripe(band, RULER)),
        this.drawLoop(),
        bands.map(instant),
      ),
      box("paper", 0, 0, this.gutter, clientHeight),
      layer(
        0,
        -scrollTop,
        lanes.map((lane) => this.drawName(lane)),
      ),
      box("paper", 0, 0, this.gutter, RULER),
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
      if (!this.sees(start, end)) return null;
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

  /** From a dropped message's deadline to the step that finds it expired. */
  drawLateness() {
    return this.late.map((message) => {
      const [band, end, y] = [this.axis.at(message.deadline), this.axis.columns[message.take].x, this.y(message.lane)];
      const x = band.right - 1;
      return (
        this.sees(x, end) &&
        shape(
          "g",
          { class: "late" },
          box("overdue", x, y - 13, end - x, 26),
          box("limit", x - 1, y - 22, 2, 46),
          caption("", x - 5, y + 22, `deadline ${message.deadline}`),
        )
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
      if (this.sees(from, to)) arrows.push({ message, from, to, lane: step.marks[0].lane });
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
          caption("", x, this.y(lane) - 14, shortened(label)),
        ),
      );
      return shape(
        "g",
        { class: this.tense(index), "data-step": index + 1 },
        shape("title", {}, step.text),
        partners.map(({ lane }) => arrow([hue(first.lane)], x, this.y(first.lane), x, this.y(lane), "synchronises")),
        marks,
      );
    });
  }

  /** After the last instant: what is left in the bags, and how the run ends. */
  drawEnding() {
    const { steps, ending, loop } = this.run;
    const [x, counts] = [this.axis.width + 14, new Map()];
    if (!this.sees(x, x)) return null;
    for (const { lane } of this.waiting) counts.set(lane, (counts.get(lane) ?? 0) + 1);
    const full = this.unfitting()?.lane;
    const bags = [...counts].map(([lane, count]) =>
      shape(
        "g",
        { class: `left-over ${lane === full ? "fault" : ""} ${this.tense(steps.length - 1)}` },
        box("", x - 6, this.y(lane) - 9, 100, 18, 9),
        caption("", x + 44, this.y(lane) + 4, lane === full ? ending : `${count} in the bag`),
      ),
    );
    if (full !== undefined || loop !== null) return bags;
    const last = steps.at(-1)?.marks[0];
    const at =
      last && ending !== "deadlock"
        ? [this.axis.columns.at(-1).x, this.y(last.lane) + 24]
        : [x + 44, this.scroller.scrollTop + RULER + 16];
    return [...bags, caption("ending", ...at, ending)];
  }

  drawLoop() {
    const { loop, steps } = this.run;
    if (loop === null) return null;
    const [left, right] = this.clipped(this.axis.columns[loop]?.left ?? this.axis.width, this.axis.width + TAIL);
    return (
      right > left &&
      shape(
        "g",
        { class: "loop" },
        box("", left, RULER - 4, right - left, 4),
        caption("", this.axis.width + TAIL - 10, 17, loop < steps.length ? "↻ repeats for ever" : "waits for ever"),
      )
    );
  }
}

function arrow(classes, x1, y1, x2, y2, title) {
  // A message to oneself dips below the lane; any other leaves and comes in level.
  const reach = Math.min(60, (x2 - x1) / 2);
  const [c1, c2] =
    y1 === y2
      ? [
          [x1 + reach / 2, y1 + 26],
          [x2 - reach / 2, y2 + 26],
        ]
      : [
          [x1 + reach / 2, (y1 + y2) / 2],
          [x2 - reach, (y1 + 2 * y2) / 3],
        ];
  const angle = Math.atan2(y2 - c2[1], x2 - c2[0]);
  const back = (distance) => [x2 - distance * Math.cos(angle), y2 - distance * Math.sin(angle)];
  return shape(
    "g",
    { class: ["arrow", ...classes].filter(Boolean).join(" ") },
    shape("title", {}, title),
    shape("path", { d: `M${x1} ${y1}C${c1} ${c2} ${back(13)}` }),
    shape("polygon", {
      points: "0,0 -8,3.5 -8,-3.5",
      transform: `translate(${back(7)}) rotate(${(angle * 180) / Math.PI})`,
    }),
  );
}
