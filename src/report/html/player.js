const MOST_LISTED = 40;
const MOST_OWNERS = 60;
const MOST_CELLS = 400;

/** The first few of a list, and a count of the others. */
function listed(items, render, most = MOST_LISTED) {
  const rest = items.length > most && element("div", { class: "more" }, `and ${items.length - most} more`);
  return [...items.slice(0, most).map(render), rest];
}

function grouped(items, key) {
  const groups = new Map();
  for (const item of items) (groups.get(key(item)) ?? groups.set(key(item), []).get(key(item))).push(item);
  return groups;
}

/**
 * Steps through one run, which `timeline.rs` writes:
 *   lanes      the names of the rebecs or processes
 *   variables  {owner, name, value} at the start; `earlier` has the changes of the `skipped` steps
 *   steps      {time, kind, marks: [{lane, label}], text, line, effects: [{text, line, delay, fails}], changes}
 *              of a model also {aside, needs}: whether it did not lead to the end, and the steps that it depends on;
 *              the last may be of the kind "verdict", and is then no step of the model
 *   changes    {variable, cell, name, from, to}; one without a name is not told, but only applied
 *   messages   {text, sender, lane, sent, arrival, deadline, send, take}, the last two being steps; null for a network
 *   loop       the first step that repeats for ever, or null
 *   watch      {after, time, lane, text}: the stretch of time that the verdict is about, or null
 *   decisive   the names of the variables that the verdict is about
 *   ending     a word for how the run ends
 * A position is the number of steps done.
 */
class Player {
  constructor(root) {
    this.part = (selector) => root.querySelector(selector);
    this.run = JSON.parse(this.part("script").textContent);
    this.lines = root.dataset.lines;
    this.position = 0;
    // An array is split so that its cells are at the odd places, between the braces and commas.
    this.values = this.run.variables.map((variable) => variable.value.split(/([^{},\s][^{},]*)/));
    this.run.earlier.forEach((change) => this.set(change, change.to));
    this.fields = grouped(this.run.variables.keys(), (index) => this.run.variables[index].owner);
    this.laneOf = new Map(this.run.lanes.map((name, lane) => [name, lane]));
    this.part(".player").hidden = false;
    this.chart = new Chart(this.part(".chart"), this.run, (position) => this.go(position));
    this.part("input").max = this.run.steps.length;
    this.part("input").addEventListener("input", (event) => this.go(event.target.valueAsNumber));
    for (const button of root.querySelectorAll("button")) {
      button.addEventListener("click", () => this.press(button.dataset.key));
    }
    this.part(".step").addEventListener("click", ({ target }) => target.dataset.go && this.go(+target.dataset.go));
    this.go(this.run.steps.length);
  }

  set({ variable, cell }, value) {
    this.values[variable][2 * cell + 1] = value;
  }

  /** False for a key that means nothing here. */
  press(key) {
    const target = { Home: 0, ArrowLeft: this.position - 1, ArrowRight: this.position + 1, End: Infinity }[key];
    if (target !== undefined) this.go(target);
    return target !== undefined;
  }

  go(wanted) {
    const { steps, skipped } = this.run;
    const target = Math.max(0, Math.min(steps.length, wanted));
    while (this.position < target) steps[this.position++].changes.forEach((change) => this.set(change, change.to));
    while (this.position > target) steps[--this.position].changes.forEach((change) => this.set(change, change.from));
    const step = steps[target - 1];
    this.part("input").value = target;
    const count = skipped + steps.length - (steps.at(-1)?.kind === "verdict" ? 1 : 0);
    this.part("output").value = step?.kind === "verdict" ? "the verdict" : `step ${skipped + target} of ${count}`;
    this.part(".step").replaceChildren(step ? this.describe(step) : this.describeStart());
    this.showSource(step);
    this.showState(step);
    this.chart.show(target);
  }

  describeStart() {
    const { skipped } = this.run;
    return element(
      "h4",
      {},
      skipped ? `The first ${skipped} steps are left out; --full-trace prints them.` : "The start.",
    );
  }

  describe(step) {
    const lane = step.marks[0]?.lane;
    const line = (number) => number && element("a", { href: `#${this.lines}${number}` }, `line ${number}`);
    const { loop, steps, lanes } = this.run;
    const need = (index) => {
      const { marks, text, time } = steps[index];
      const name = [lanes[marks[0].lane], marks[0].label].filter(Boolean).join(".");
      return element("button", { "data-go": index + 1, title: text }, `${name} at ${time}`);
    };
    return element(
      "div",
      {},
      element("p", { class: "when" }, `time ${step.time}`, loop !== null && this.position > loop && ", in the loop"),
      element(
        "h4",
        { class: step.kind === "drop" ? "fault" : "" },
        lane !== undefined &&
          step.kind !== "verdict" &&
          element("span", { class: `who ${hue(lane)}` }, this.run.lanes[lane] + " "),
        step.text,
      ),
      listed(
        step.changes.filter((change) => change.name),
        (change) => element("div", {}, element("code", {}, `${change.name}: ${change.from} → ${change.to}`)),
      ),
      listed(step.effects, (effect) =>
        element("div", { class: effect.fails ? "fault" : "" }, effect.text + " ", line(effect.line)),
      ),
      step.needs?.length > 0 && element("div", { class: "needs" }, "follows from ", step.needs.map(need)),
      loop !== null &&
        loop < steps.length &&
        this.position === steps.length &&
        element(
          "div",
          { class: "fault" },
          `From here it goes on as from step ${this.run.skipped + loop + 1}, for ever.`,
        ),
    );
  }

  showSource(step) {
    const excerpt = this.part(".excerpt");
    excerpt.hidden = !this.run.messages || step?.kind === "verdict";
    const touched = new Set(step?.effects.map((effect) => effect.line));
    const current = step?.effects.find((effect) => effect.fails)?.line ?? step?.line;
    const numbers = current ? Array.from({ length: 60 }, (_, offset) => current - 20 + offset) : [];
    const lines = numbers
      .map((number) => document.getElementById(this.lines + number)?.cloneNode(true))
      .filter(Boolean);
    for (const line of lines) {
      line.removeAttribute("id");
      line.className = +line.dataset.line === current ? "current" : touched.has(+line.dataset.line) ? "touched" : "";
    }
    excerpt.replaceChildren(...lines);
    excerpt.scrollTop = (excerpt.querySelector(".current")?.offsetTop ?? 0) - 40;
  }

  showState(step) {
    const { lanes, messages } = this.run;
    const done = this.position;
    const held = (messages ?? []).filter(({ send, take }) => (send ?? -1) < done && (take ?? Infinity) >= done);
    const bags = grouped(held, (message) => lanes[message.lane]);
    const changed = grouped(step?.changes ?? [], (change) => change.variable);
    const actor = lanes[step?.marks[0]?.lane];
    // Under floating time nothing resumes: a rebec is busy for as long as its clock is ahead.
    const lasts = (bar) => (bar.next ?? Infinity) >= done && bar.until >= step.time;
    const busy = new Map(
      this.chart.bars.filter((bar) => bar.step < done && lasts(bar)).map((bar) => [lanes[bar.lane], bar.until]),
    );
    let owners = [...new Set([...lanes, ...this.fields.keys()])];
    if (owners.length > MOST_OWNERS) owners = [...new Set([actor, ...bags.keys(), ...owners])].filter(Boolean);
    const card = (owner) =>
      element(
        "div",
        { class: `owner ${hue(this.laneOf.get(owner))} ${owner === actor ? "acting" : ""}` },
        element("h5", {}, owner, busy.has(owner) && element("small", {}, `busy until ${busy.get(owner)}`)),
        listed(this.fields.get(owner) ?? [], (index) => this.variable(index, changed.get(index) ?? []), 200),
        listed(
          (bags.get(owner) ?? []).sort((a, b) => a.arrival - b.arrival),
          (message) => this.letter(message, step),
        ),
      );
    const state = this.part(".state");
    state.replaceChildren(element("div", {}, listed(owners, card, MOST_OWNERS)));
    const acting = state.querySelector(".acting");
    const top = acting ? acting.offsetTop - state.scrollTop : 0;
    if (top < 0 || top + (acting?.offsetHeight ?? 0) > state.clientHeight) state.scrollTop = acting.offsetTop;
  }

  variable(index, changes) {
    const parts = this.values[index];
    const cells = new Set(changes.map((change) => 2 * change.cell + 1));
    const shown = parts
      .slice(0, 2 * MOST_CELLS + 1)
      .map((part, at) => (cells.has(at) ? element("mark", {}, part) : part));
    const { owner, name } = this.run.variables[index];
    return element(
      "div",
      { class: `variable ${this.run.decisive.includes(`${owner}.${name}`) ? "decisive" : ""}` },
      element("span", {}, name),
      element("code", {}, shown, shown.length < parts.length && "…"),
    );
  }

  letter(message, step) {
    const now = step?.time ?? 0;
    const facts = [
      `from ${message.sender}`,
      message.arrival > now && `arrives at ${message.arrival}`,
      message.deadline !== null && `deadline ${message.deadline}`,
    ];
    const isAtFault = (message.deadline ?? Infinity) < now || message === this.chart.unfitting();
    return element(
      "div",
      { class: `letter ${isAtFault ? "fault" : ""}` },
      element("code", {}, message.text),
      " ",
      element("small", {}, facts.filter(Boolean).join(", ")),
    );
  }
}

const players = new Map();
const playerOf = (root) => players.get(root) ?? players.set(root, new Player(root)).get(root);
const traces = [...document.querySelectorAll(".trace")];

// A page may hold hundreds of traces: the first few are set up now, and the others as they come near.
traces.slice(0, 8).forEach(playerOf);
const nearing = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => playerOf(entry.target)),
  { rootMargin: "600px" },
);
traces.forEach((root) => nearing.observe(root));

// The arrow keys go to the trace that has the focus, or else to the one that fills most of the window.
document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
  const inView = (root) => {
    const { top, bottom } = root.getBoundingClientRect();
    return Math.min(bottom, innerHeight) - Math.max(top, 0);
  };
  const visible = traces.filter((root) => inView(root) > 0).sort((a, b) => inView(b) - inView(a));
  const root = visible.find((it) => it.contains(event.target)) ?? (event.key.startsWith("Arrow") && visible[0]);
  if (root && playerOf(root).press(event.key)) event.preventDefault();
});

// A link to a line unfolds its listing.
document.addEventListener("click", (event) => {
  const listing = document.getElementById(event.target.closest("a")?.hash.slice(1))?.closest("details");
  if (listing) listing.open = true;
});
