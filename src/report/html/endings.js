// What a chart draws of how its run goes wrong.

/** From a dropped message's deadline to the step that finds it expired. */
function drawLateness(chart) {
  const { axis } = chart;
  return chart.late.map((message) => {
    const [x, end, y] = [axis.at(message.deadline).right - 1, axis.columns[message.take].x, chart.y(message.lane)];
    return (
      chart.sees(x, end) &&
      chart.rows.has(message.lane) &&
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

/** The stretch of time that a verdict is about, on the lane of the rebec whose variable decides it. */
function drawWatch({ run: { watch, loop }, axis, view }, y) {
  const start = axis.columns[watch.after - 1];
  const from = start && start.right > axis.at(watch.time).left ? start.x : axis.at(watch.time).left;
  const to = loop === null ? axis.columns.at(-1).x : axis.width + TAIL;
  const [left, right] = [Math.max(from, view.left - 10), Math.min(to, view.right + 10)];
  if (right <= left) return null;
  const text = shortened(watch.text, Math.max(LONGEST_LABEL, Math.floor((right - left - 60) / LETTER)));
  return shape(
    "g",
    { class: "watch" },
    shape("title", {}, watch.text),
    box("", left, y - 11, right - left, 22, 4),
    caption("", Math.max(from, view.left) + 8, y + 23, text),
  );
}

/** After the last instant: what is left in the bags, and how the run ends. */
function drawEnding(chart) {
  const { steps, ending, loop } = chart.run;
  const [x, counts] = [chart.axis.width + 14, new Map()];
  if (!chart.sees(x, x)) return null;
  for (const { lane } of chart.waiting) counts.set(chart.y(lane), (counts.get(chart.y(lane)) ?? 0) + 1);
  const full = chart.unfitting() && chart.y(chart.unfitting().lane);
  const bags = [...counts].map(([y, count]) =>
    shape(
      "g",
      { class: `left-over ${y === full ? "fault" : ""} ${chart.tense(steps.length - 1)}` },
      box("", x - 6, y - 9, 100, 18, 9),
      caption("", x + 44, y + 4, y === full ? ending : `${count} in the bag`),
    ),
  );
  if (full || loop !== null || endsEverywhere(chart.run)) return bags;
  const y = chart.y(steps.at(-1).marks[0].lane) + (steps.at(-1).kind === "verdict" ? -15 : 24);
  return [...bags, caption("ending", chart.axis.columns.at(-1).x, y, ending)];
}

const endsEverywhere = ({ steps, ending }) => ending === "deadlock" || !steps.at(-1)?.marks.length;

/** In the ruler: the loop, or an ending that is no lane's. */
function drawSequel(chart) {
  const { axis, run } = chart;
  if (run.loop === null) return endsEverywhere(run) && caption("ending", axis.width + TAIL / 2, 18, run.ending);
  const [left, right] = chart.clipped(axis.columns[run.loop]?.left ?? axis.width, axis.width + TAIL);
  return (
    right > left &&
    shape(
      "g",
      { class: "loop" },
      box("", left, RULER - 4, right - left, 4),
      caption("", axis.width + TAIL - 10, 17, run.loop < run.steps.length ? "↻ repeats for ever" : "waits for ever"),
    )
  );
}
