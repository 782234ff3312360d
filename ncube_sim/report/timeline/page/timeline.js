// The lanes and the utilisation strip. Times are picoseconds.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const spans = data.spans;
const LEFT = 52, RIGHT = 12, AXIS = 22, MOST_ARROWS = 1500, PATH_COLOUR = "#b0003a";
const END = Math.max(data.time, 1);
const view = { from: data.view[0], to: data.view[1], top: 0, bottom: data.lanes };
let arrows = [], shares = [];

function duration(ps, step = 0) {
  const units = [["s", 1e12], ["ms", 1e9], ["µs", 1e6], ["ns", 1e3], ["ps", 1]];
  const [unit, scale] = units.find(([, size]) => ps >= size) ?? [ps ? "ps" : "s", 1];
  const digits = step && ps ? Math.ceil(Math.log10(ps / step)) + 2 : 4;
  return `${+(ps / scale).toPrecision(Math.min(15, Math.max(4, digits)))} ${unit}`;
}
const HOST = -1, NODE_LANES = data.lanes - data.numbers.includes(HOST);
const nodeName = (number) => (number === HOST ? "host" : `node ${number}`);
const laneName = (lane) => nodeName(data.numbers[lane]);
const colouring = () => data.colourings[$("colour-by").value];
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

function element(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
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

function write(pen, text, x, y, align) {
  pen.fillStyle = "#3e4c59";
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

function explainOnHover(canvas, describe) {
  const tip = $("tip");
  canvas.addEventListener("pointerleave", () => (tip.hidden = true));
  canvas.addEventListener("pointermove", (event) => {
    tip.textContent = event.buttons ? "" : describe(event.offsetX, event.offsetY, event.target) ?? "";
    tip.hidden = !tip.textContent;
    tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 8)}px`;
    tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 8)}px`;
  });
}

const HEIGHT = data.height;
const width = () => $("timeline").clientWidth - LEFT - RIGHT;
const xOf = (time) => LEFT + ((time - view.from) / (view.to - view.from)) * width();
const timeAt = (x) => view.from + ((x - LEFT) / width()) * (view.to - view.from);
const laneHeight = () => HEIGHT / (view.bottom - view.top);
const yOf = (lane) => (lane + 0.5 - view.top) * laneHeight();
const laneAt = (y) => view.top + y / laneHeight();

function firstSpanAfter(lane, time) {
  let low = spans.firstOfLane[lane], high = spans.firstOfLane[lane + 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (spans.end[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

// Calls visit(category, left, right) for each visible span, in pixels from the left of the plot.
function eachVisibleSpan(lane, pixels, visit) {
  const scale = pixels / (view.to - view.from), category = colouring().of;
  for (let i = firstSpanAfter(lane, view.from); i < spans.firstOfLane[lane + 1]; i++) {
    if (spans.start[i] >= view.to) break;
    const left = Math.max(0, (spans.start[i] - view.from) * scale);
    visit(category[i], left, Math.min(pixels, (spans.end[i] - view.from) * scale));
  }
}

// The part of each pixel column that each category fills, over some lanes.
function coverage(first, stop, pixels) {
  const filled = colouring().names.map(() => new Float32Array(pixels + 2));
  for (let lane = first; lane < stop; lane++) {
    eachVisibleSpan(lane, pixels, (category, left, right) => {
      const steps = filled[category], a = Math.floor(left), b = Math.floor(right);
      steps[a] += 1 - (left - a);
      steps[a + 1] += left - a;
      steps[b] -= 1 - (right - b);
      steps[b + 1] -= right - b;
    });
  }
  for (const steps of filled) for (let x = 1; x < steps.length; x++) steps[x] += steps[x - 1];
  return filled.map((steps) => steps.map((sum) => sum / (stop - first)));
}

// Each pixel mixes the colours of what it covers, so a crowded view is still a true average.
function drawLanes(pen) {
  const pixels = Math.max(1, Math.round(width())), group = Math.ceil(1.5 / laneHeight());
  const inks = colouring().colours.map((hex) => [1, 3, 5].map((i) => 255 - parseInt(hex.substr(i, 2), 16)));
  const strip = new OffscreenCanvas(pixels, 1), stripPen = strip.getContext("2d");
  const image = stripPen.createImageData(pixels, 1), mix = new Float32Array(4 * pixels);
  const gap = laneHeight() > 5 ? laneHeight() * 0.1 : 0;
  pen.imageSmoothingEnabled = false;
  for (let lane = Math.floor(view.top / group) * group; lane < view.bottom; lane += group) {
    const stop = Math.min(lane + group, data.lanes);
    mix.fill(255);
    coverage(lane, stop, pixels).forEach((filled, category) => {
      for (let x = 0; x < pixels; x++) {
        if (filled[x] > 0.002) for (let c = 0; c < 3; c++) mix[4 * x + c] -= filled[x] * inks[category][c];
      }
    });
    image.data.set(mix);
    stripPen.putImageData(image, 0, 0);
    const top = Math.round(yOf(lane - 0.5) + gap), bottom = Math.round(yOf(stop - 0.5) - gap);
    pen.drawImage(strip, LEFT, top, width(), bottom - top);
  }
}

function stroke(pen, points, colour, thickness) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.strokeStyle = colour;
  pen.lineWidth = thickness;
  pen.stroke();
}

const LOCAL_COLOUR = "#7E57C2";
const nodeOfLane = (lane) => Math.floor(data.numbers[lane] / data.ranksPerNode);
const isLocal = (a, b) => data.ranksPerNode > 1 && nodeOfLane(a) === nodeOfLane(b);

function drawMessages(pen) {
  const inLanes = (a, b) => Math.max(a, b) + 1 > view.top && Math.min(a, b) < view.bottom;
  const seen = data.messages.filter((m) => m[2] >= view.from && m[0] <= view.to && inLanes(m[1], m[3]));
  const crowded = seen.length > MOST_ARROWS;
  $("arrow-note").textContent = crowded ? `Zoom in for arrows: ${seen.length} messages are in view.`
    : data.ranksPerNode > 1 ? "Purple arrows stay within a node." : "";
  arrows = crowded || !$("show-messages").checked ? [] : seen;
  const colour = arrows.length > 200 ? "#33333355" : "#333333";
  for (const [sent, source, arrived, dest] of arrows) {
    const tail = [xOf(sent), yOf(source)], tip = [xOf(arrived), yOf(dest)];
    const angle = Math.atan2(tip[1] - tail[1], tip[0] - tail[0]);
    const barb = (turn) => [tip[0] - 6 * Math.cos(angle + turn), tip[1] - 6 * Math.sin(angle + turn)];
    stroke(pen, [tail, tip, barb(0.4), tip, barb(-0.4)], isLocal(source, dest) ? LOCAL_COLOUR : colour, 0.8);
  }
  for (let lane = 1; data.ranksPerNode > 1 && lane < data.lanes; lane++) {
    const y = (yOf(lane - 1) + yOf(lane)) / 2;
    if (!isLocal(lane - 1, lane)) stroke(pen, [[xOf(view.from), y], [xOf(view.to), y]], "#000000", 0.6);
  }
}

// It runs in the gap under its lane, and breaks off where that lane is not shown.
function drawPath(pen) {
  const path = data.path, runs = [[]];
  const seen = path.filter((_, i) => (path[i + 1] ?? path[i])[0] >= view.from && (path[i - 1] ?? path[i])[0] <= view.to);
  const thickness = Math.min(clamp(laneHeight() * 0.16, 1, 2.5), seen.length < 300 ? 2.5 : seen.length < 3000 ? 1 : 0.3);
  for (const [time, lane] of seen) {
    if (lane === null) runs.push([]);
    else runs.at(-1).push([xOf(time), yOf(lane + 0.4) + thickness / 2]);
  }
  for (const points of runs) stroke(pen, points, PATH_COLOUR, thickness);
}

function drawTimeline() {
  const pen = prepare($("timeline"), HEIGHT), every = 2 ** Math.max(0, Math.ceil(Math.log2(14 / laneHeight())));
  for (let lane = Math.ceil(view.top / every) * every; lane < Math.min(view.bottom, NODE_LANES); lane += every) {
    write(pen, data.numbers[lane], LEFT - 6, clamp(yOf(lane), 6, HEIGHT - 6), "right");
  }
  if (view.bottom > NODE_LANES) write(pen, "host", LEFT - 6, Math.min(yOf(NODE_LANES), HEIGHT - 6), "right");
  pen.rect(LEFT, 0, width() + RIGHT, HEIGHT);
  pen.clip();
  drawLanes(pen);
  drawMessages(pen);
  if ($("show-path").checked) drawPath(pen);
  for (const [time, lane, how] of data.stuck) {
    const x = xOf(time), y = yOf(lane), r = clamp(laneHeight() / 3, 2, 6);
    const cross = [[x - r, y - r], [x + r, y + r], [x, y], [x - r, y + r], [x + r, y - r]];
    pen.fillStyle = "#c1121f";
    if (how.startsWith("failed")) pen.fillRect(x - r - 1, y - r - 1, 2 * r + 2, 2 * r + 2);
    else stroke(pen, cross, "#c1121f", 2.5);
  }
}

function drawUse() {
  const tall = 70, pen = prepare($("use"), tall + AXIS + 8), pixels = Math.max(1, Math.round(width()));
  const level = new Float32Array(pixels);
  shares = coverage(0, NODE_LANES || 1, pixels);
  shares.forEach((filled, category) => {
    pen.fillStyle = colouring().colours[category];
    for (let x = 0; x < pixels; x++) {
      level[x] += filled[x];
      if (filled[x] > 0.001) pen.fillRect(LEFT + x, 8 + tall * (1 - level[x]), 1, tall * filled[x]);
    }
  });
  write(pen, "100%", LEFT - 6, 12, "right");
  write(pen, NODE_LANES === data.p ? "all nodes" : "these", LEFT - 2, 8 + tall / 2, "right");
  const rough = ((view.to - view.from) * 110) / width(), power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  for (let tick = Math.ceil(view.from / step), left = 50; tick * step <= view.to && left--; tick++) {
    const x = xOf(tick * step);
    stroke(pen, [[x, 8 + tall], [x, 12 + tall]], "#3e4c59", 1);
    write(pen, duration(tick * step, step), x, 21 + tall, x > LEFT + width() - 25 ? "right" : "center");
  }
}

function drawLegend() {
  const { of, names, colours } = colouring();
  const entries = [...new Set(of)].sort((a, b) => a - b).map((i) => [names[i], colours[i]]);
  $("legend").replaceChildren();
  for (const [name, colour] of data.path.length ? [...entries, ["critical path", PATH_COLOUR]] : entries) {
    const entry = element($("legend"), "span");
    element(entry, "i").style.background = colour;
    entry.append(name);
  }
  for (const [kind, name] of [["blocked", "✕ still waiting at the end"], ["failed", "■ failed here"]]) {
    if (data.stuck.some((each) => each[2].startsWith(kind))) element($("legend"), "span", name).style.color = "#c1121f";
  }
}

function draw() {
  const step = (view.to - view.from) / 10;
  $("range").textContent = `${duration(view.from, step)} to ${duration(view.to, step)}`;
  drawTimeline();
  drawUse();
  drawCursor();
}

// Scales [low, high] about a point, shifts it, and keeps it inside [0, whole].
function moved(low, high, about, factor, shift, least, whole) {
  const length = clamp((high - low) * factor, Math.min(least, whole), whole);
  const start = clamp(about - ((about - low) * length) / (high - low) + shift, 0, whole - length);
  return [start, start + length];
}
function moveTime(factor, about = (view.from + view.to) / 2, shift = 0) {
  [view.from, view.to] = moved(view.from, view.to, about, factor, shift, Math.max(10, END / 1e11), END);
  draw();
}
function moveLanes(factor, about, shift = 0) {
  [view.top, view.bottom] = moved(view.top, view.bottom, about, factor, shift, 4, data.lanes);
}
function reset() {
  Object.assign(view, { from: 0, to: END, top: 0, bottom: data.lanes });
  draw();
}

function nearArrow(x, y) {
  return arrows.find(([sent, source, arrived, dest]) => {
    const ax = xOf(sent), ay = yOf(source), dx = xOf(arrived) - ax, dy = yOf(dest) - ay;
    const along = clamp(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy || 1), 0, 1);
    return Math.hypot(x - ax - along * dx, y - ay - along * dy) < 3;
  });
}

// The index of the span that a lane is in at that time, or null.
function spanAt(lane, time) {
  const i = firstSpanAfter(lane, time);
  return i < spans.firstOfLane[lane + 1] && spans.start[i] <= time ? i : null;
}

function describeSpan(lane, time) {
  const i = spanAt(lane, time), step = (view.to - view.from) / 100;
  if (i === null) return [];
  const phase = spans.phases[spans.phase[i]], kind = data.kinds[data.colourings.activity.of[i]];
  return [
    `${laneName(lane)}: ${kind}${phase && ` in ${phase}`}`,
    `${duration(spans.end[i] - spans.start[i])}, from ${duration(spans.start[i], step)}`,
    spans.details[spans.detail[i]] + (spans.bytes[i] === null ? "" : `, ${spans.bytes[i]} bytes`),
    spans.lines[spans.line[i]]?.join("  "),
  ].filter(Boolean);
}

const describeMessage = ([sent, source, arrived, dest, bytes, tag]) =>
  `${isLocal(source, dest) ? "local " : ""}message: ${laneName(source)} to ${laneName(dest)}, tag ${data.tags[tag]}, ${bytes} bytes, ${duration(arrived - sent)}`;
const describeRest = (lane) => `${laneName(lane)}: ${data.filtered ? "finished, or left out" : "finished"}`;

function describeLane(x, y) {
  const lane = Math.floor(laneAt(y));
  if (x < LEFT || lane < 0 || lane >= data.lanes) return null;
  const lines = describeSpan(lane, timeAt(x));
  const stuck = data.stuck.find((each) => each[1] === lane && Math.abs(xOf(each[0]) - x) < 10);
  if (stuck) lines.push(`${laneName(lane)}: ${stuck[2]}`);
  const arrow = nearArrow(x, y);
  if (arrow) lines.push(describeMessage(arrow));
  return lines.join("\n") || (timeAt(x) < view.to ? describeRest(lane) : null);
}

function describeUse(x) {
  const column = Math.floor(x - LEFT);
  if (column < 0 || column >= width()) return null;
  const parts = shares.map((filled, i) => [colouring().names[i], filled[column]]).filter(([, part]) => part > 0.005);
  const lines = parts.map(([name, part]) => `${name}: ${Math.round(100 * part)}% of the nodes`);
  return [`at ${duration(timeAt(x), (view.to - view.from) / 100)}`, ...lines].join("\n");
}

const canvas = $("timeline");
let grabbed = null;
canvas.addEventListener("wheel", (event) => {
  if (data.inline && document.activeElement !== canvas) return; // until it is clicked, the notebook scrolls
  event.preventDefault();
  const factor = Math.exp(clamp(event.deltaY || event.deltaX, -200, 200) / 400);
  if (event.shiftKey) moveLanes(factor, laneAt(event.offsetY));
  moveTime(event.shiftKey ? 1 : factor, timeAt(event.offsetX));
}, { passive: false });
canvas.addEventListener("pointerdown", (event) => {
  grabbed = event;
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("lostpointercapture", () => (grabbed = null));
canvas.addEventListener("pointermove", (event) => {
  if (!grabbed) return;
  moveLanes(1, 0, (grabbed.clientY - event.clientY) / laneHeight());
  moveTime(1, 0, timeAt(grabbed.clientX) - timeAt(event.clientX));
  grabbed = event;
});
const pan = (part) => moveTime(1, 0, part * (view.to - view.from));
const zoomIn = () => moveTime(0.5), zoomOut = () => moveTime(2);
const keys = { "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: reset, ArrowLeft: () => pan(-0.2), ArrowRight: () => pan(0.2) };
canvas.addEventListener("keydown", (event) => keys[event.key] && (event.preventDefault(), keys[event.key]()));
$("zoom-in").onclick = zoomIn;
$("zoom-out").onclick = zoomOut;
$("reset").onclick = canvas.ondblclick = reset;
$("show-messages").onchange = $("show-path").onchange = draw;
$("colour-by").onchange = () => (drawLegend(), draw());
explainOnHover(canvas, describeLane);
explainOnHover($("use"), describeUse);

document.body.classList.toggle("inline", data.inline);
$("title").textContent = data.title;
$("error").textContent = data.error;
$("error").hidden = !data.error;
$("verdict").textContent = data.verdict;
$("verdict").hidden = !data.verdict;
$("colour-by").value = data.colourBy;
