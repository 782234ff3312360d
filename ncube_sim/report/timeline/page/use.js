// The strips above and below the lanes, and the legend.
const AXIS = 22, PHASE_HEIGHT = 18;
let shares = [];

// The phases that the critical path goes through, as [start, end, name]. Without it, the first lane's.
const phaseRuns = [];
{
  const own = Array.from({ length: spans.firstOfLane[1] }, (_, i) => [spans.start[i], spans.end[i], spans.phases[spans.phase[i]]]);
  for (const [start, end, name] of data.pieces.length ? data.pieces.map((each) => [each[0], each[1], data.words[each[5]]]) : own) {
    if (phaseRuns.at(-1)?.[2] === name) phaseRuns.at(-1)[1] = end;
    else phaseRuns.push([start, end, name]);
  }
}
const hasPhases = phaseRuns.some((each) => each[2]);

// The longest ending of a name like "merge/round 2" that fits, or else its beginning.
function fitted(pen, name, room) {
  const forms = [name, name.split("/").at(-1)];
  for (let length = forms[1].length - 1; length >= 3; length--) forms.push(`${forms[1].slice(0, length)}…`);
  return forms.find((each) => pen.measureText(each).width <= room) ?? "";
}

function drawPhases() {
  const pen = prepare($("phases"), hasPhases ? PHASE_HEIGHT : 0);
  write(pen, spans.lines.some(([place]) => place === phaseRuns[0]?.[2]) ? "line" : "phase", LEFT - 6, PHASE_HEIGHT / 2, "right");
  for (const [start, end, name] of phaseRuns) {
    const left = Math.max(LEFT, xOf(start)), right = Math.min(LEFT + width(), xOf(end));
    if (!name || right - left < 2) continue;
    pen.fillStyle = theme.panel;
    pen.fillRect(left, 0, right - left - 1, PHASE_HEIGHT - 2);
    if (right - left > 22) write(pen, fitted(pen, name, right - left - 5), left + 3, PHASE_HEIGHT / 2 - 1, "left", theme.ink);
  }
}

function describePhase(x) {
  const run = phaseRuns.find(([start, end]) => start <= timeAt(x) && timeAt(x) < end);
  return run?.[2] && `${run[2]}\nfrom ${shownTime(run[0])} to ${shownTime(run[1])}`;
}

function drawUse() {
  const tall = 70, pen = prepare($("use"), tall + AXIS + 8), pixels = Math.max(1, Math.round(width()));
  const level = new Float32Array(pixels);
  shares = coverage(0, RANK_LANES || 1, pixels);
  shares.forEach((filled, category) => {
    pen.fillStyle = colourOf(category);
    for (let x = 0; x < pixels; x++) {
      level[x] += filled[x];
      if (filled[x] > 0.001) pen.fillRect(LEFT + x, 8 + tall * (1 - level[x]), 1, tall * filled[x]);
    }
  });
  write(pen, "100%", LEFT - 6, 12, "right");
  write(pen, RANK_LANES === data.p ? `all ${data.word}s` : "these", LEFT - 2, 8 + tall / 2, "right");
  const rough = ((view.to - view.from) * 110) / width(), power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  for (let tick = Math.ceil(view.from / step), left = 50; tick * step <= view.to && left--; tick++) {
    const x = xOf(tick * step);
    stroke(pen, [[x, 8 + tall], [x, 12 + tall]], theme.soft, 1);
    write(pen, duration(tick * step, step), x, 21 + tall, x > LEFT + width() - 25 ? "right" : "center");
  }
}

function describeUse(x) {
  const column = Math.floor(x - LEFT);
  if (column < 0 || column >= width()) return null;
  const parts = shares.map((filled, i) => [colouring().names[i], filled[column]]).filter(([, part]) => part > 0.005);
  const lines = parts.map(([name, part]) => `${name}: ${Math.round(100 * part)}% of the ${data.word}s`);
  return [`at ${shownTime(timeAt(x))}`, ...lines].join("\n");
}

// Each entry is [name, colour, the class of its sign].
function legendEntries() {
  const { of, names } = colouring(), has = (kind) => data.stuck.some((each) => each.kind === kind);
  const showsArrows = $("show-messages").checked && messages.length > 0;
  return [
    ...[...new Set(of)].sort((a, b) => a - b).map((i) => [names[i], colourOf(i), "box"]),
    showsArrows && [data.ranksPerNode > 1 ? "message between nodes" : "message", theme.ink, "line"],
    showsArrows && data.ranksPerNode > 1 && ["message within a node", theme.local, "line"],
    $("show-path").checked && data.path.length > 0 && ["critical path", theme.path, "line"],
    has("blocked") && ["still waiting at the end", data.markerColour, "marker round"],
    has("failed") && ["failed here", data.markerColour, "marker"],
  ].filter(Boolean);
}

function drawLegend() {
  $("legend").replaceChildren();
  for (const [name, colour, sign] of legendEntries()) {
    const entry = element($("legend"), "span");
    Object.assign(element(entry, "i"), { className: sign }).style.background = colour;
    entry.append(name);
  }
}
