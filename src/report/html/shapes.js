const HUES = 8;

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
