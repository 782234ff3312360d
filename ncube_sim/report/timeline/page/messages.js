// The arrows of the messages, and finding the one that is nearest to a point.
const MOST_ARROWS = 1500, REACH = 4;
const messages = data.messages.map(([sent, source, arrived, dest, bytes, tag, lastByte, line]) =>
  ({ sent, source, arrived, dest, bytes, tag, lastByte, line }));
let arrows = [];

const nodeOfLane = (lane) => Math.floor(data.numbers[lane] / data.ranksPerNode);
const isLocal = (a, b) => data.ranksPerNode > 1 && nodeOfLane(a) === nodeOfLane(b);
const endsOf = (message) => [[xOf(message.sent), yOf(message.source)], [xOf(message.arrived), yOf(message.dest)]];

function arrowPoints(message) {
  const [tail, tip] = endsOf(message), angle = Math.atan2(tip[1] - tail[1], tip[0] - tail[0]);
  const barb = (turn) => [tip[0] - 6 * Math.cos(angle + turn), tip[1] - 6 * Math.sin(angle + turn)];
  return [tail, tip, barb(0.4), tip, barb(-0.4)];
}

// A message that only passes over the lanes in view is left out.
function drawMessages(pen) {
  const seen = messages.filter((m) => m.arrived >= view.from && m.sent <= view.to && (isInView(m.source) || isInView(m.dest)));
  const isCrowded = seen.length > MOST_ARROWS, isWanted = $("show-messages").checked;
  $("arrow-note").textContent = isCrowded && isWanted ? `${seen.length} messages are in view; zoom in to see their arrows.` : "";
  arrows = isCrowded || !isWanted ? [] : seen;
  for (const message of arrows) {
    const leavesView = !isInView(message.source) || !isInView(message.dest);
    pen.globalAlpha = (arrows.length > 200 ? 0.35 : 0.85) * (leavesView && arrows.length > 30 ? 0.4 : 1);
    stroke(pen, arrowPoints(message), isLocal(message.source, message.dest) ? theme.local : theme.ink, 0.8);
  }
  pen.globalAlpha = 1;
}

function nearestArrow(x, y, reach = REACH) {
  let nearest = null;
  for (const message of arrows) {
    const [[ax, ay], [bx, by]] = endsOf(message), dx = bx - ax, dy = by - ay;
    const along = clamp(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy || 1), 0, 1);
    const distance = Math.hypot(x - ax - along * dx, y - ay - along * dy);
    if (distance < reach) [nearest, reach] = [message, distance];
  }
  return nearest;
}

// The arrow ends when the receiver can begin its work, and the cube shows bytes until the last one.
function describeMessage({ sent, source, arrived, dest, bytes, tag, lastByte, line }) {
  const at = (time) => duration(time, Math.min((view.to - view.from) / 100, lastByte - sent || Infinity));
  const ending = lastByte > arrived
    ? `the receiver begins on it at ${at(arrived)}, and its last byte arrives at ${at(lastByte)}`
    : `arrives at ${at(arrived)}`;
  return [
    `${isLocal(source, dest) ? "local " : ""}message: ${laneName(source)} to ${laneName(dest)}, tag ${data.tags[tag]}, ${bytes} bytes`,
    `sent at ${at(sent)}; ${ending}`,
    spans.lines[line]?.join("  "),
  ].filter(Boolean).join("\n");
}
