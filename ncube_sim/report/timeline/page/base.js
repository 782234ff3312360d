// The data, and the helpers that all other parts use. Times are picoseconds.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const spans = data.spans;
const END = Math.max(data.time, 1);
const HOST = -1, RANK_LANES = data.lanes - data.numbers.includes(HOST);
const laneOfRank = new Map(data.numbers.map((number, lane) => [number, lane]));
const rankName = (number) => (number === HOST ? "host" : `${data.word} ${number}`);
const laneName = (lane) => rankName(data.numbers[lane]);
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const colouring = () => data.colourings[$("colour-by").value];
const channels = (hex) => [1, 3, 5].map((i) => parseInt(hex.substr(i, 2), 16));

// The colours of the light or the dark theme, which the style sheet defines.
const theme = {};
function readTheme() {
  const style = getComputedStyle(document.documentElement);
  for (const name of ["paper", "ink", "soft", "panel", "wait", "path", "local", "chosen"]) {
    theme[name] = style.getPropertyValue(`--${name}`).trim();
  }
}

function colourOf(category) {
  const { names, colours } = colouring(), isOwn = names.lastIndexOf(names[category]) === category;
  return (isOwn && { wait: theme.wait, idle: theme.paper }[names[category]]) || colours[category];
}

function inkOn(colour) {
  const [red, green, blue] = channels(colour);
  return 0.3 * red + 0.59 * green + 0.11 * blue < 140 ? "#ffffff" : "#111111";
}

// With a step, it has enough digits to tell apart two times that differ by that much.
function duration(ps, step = 0) {
  ps = Math.round(ps);
  const units = [["s", 1e12], ["ms", 1e9], ["µs", 1e6], ["ns", 1e3], ["ps", 1]];
  const [unit, scale] = units.find(([, size]) => ps >= size) ?? [ps ? "ps" : "s", 1];
  const digits = step && ps ? Math.ceil(Math.log10(ps / step)) + 2 : 4;
  return `${+(ps / scale).toPrecision(Math.min(15, Math.max(4, digits)))} ${unit}`;
}

function element(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function shape(parent, tag, attributes = {}) {
  const child = parent.appendChild(document.createElementNS($("marks").namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  return child;
}

function prepare(canvas, height) {
  canvas.style.height = `${height}px`;
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return pen;
}

function write(pen, text, x, y, align, colour = theme.soft) {
  pen.fillStyle = colour;
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

function stroke(pen, points, colour, thickness) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.strokeStyle = colour;
  pen.lineWidth = thickness;
  pen.stroke();
}

function firstSpanAfter(lane, time) {
  let low = spans.firstOfLane[lane], high = spans.firstOfLane[lane + 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (spans.end[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

// The index of the span that a lane is in at that time, or null.
function spanAt(lane, time) {
  const i = firstSpanAfter(lane, time);
  return i < spans.firstOfLane[lane + 1] && spans.start[i] <= time ? i : null;
}
