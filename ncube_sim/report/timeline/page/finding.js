// Going to a place on the timeline: a piece of the critical path, a line, a phase or a rank.

// The stretch gets a third of the view. A click in a table also scrolls the page to the lanes.
function goTo(start, end, lane, message = null, piece = null) {
  const length = view.to - view.from, share = (end - start) / length;
  const isClear = start >= view.from && end <= view.to && share > 0.03;
  showLane(lane);
  if (isClear) draw();
  else moveTime(3 * share, view.from + length / 2, (start + end) / 2 - view.from - length / 2);
  choose(lane, start, message, piece);
  $("lanes").scrollIntoView({ block: "nearest" });
}

function goToPiece(index) {
  const [start, end, lane, kind] = data.pieces[index];
  const isOnItsWay = (m) => m.source === lane && m.sent <= start && m.lastByte >= end;
  goTo(start, end, lane, data.words[kind] === "message" ? messages.findLast(isOnItsWay) ?? null : null, index);
}

function stepPiece(forward) {
  const atCursor = data.pieces.findIndex((piece) => piece[1] > cursor);
  const next = chosen.piece === null ? (atCursor < 0 ? data.pieces.length - 1 : atCursor) : chosen.piece + (forward ? 1 : -1);
  if (data.pieces[next]) goToPiece(next);
}

// The longest piece of the critical path at a line or in a phase; or else the longest such span.
function goToLongest(name, isPhase, onLane) {
  let best = null, longest = -1;
  const consider = (length, lane, go) => {
    const weight = length + (lane === onLane ? END : 0);
    if (weight > longest) [best, longest] = [go, weight];
  };
  data.pieces.forEach((piece, index) => {
    if (data.words[piece[isPhase ? 5 : 4]] === name) consider(piece[1] - piece[0], piece[2], () => goToPiece(index));
  });
  for (let lane = 0, isOnPath = best !== null; !isOnPath && lane < data.lanes; lane++) {
    for (let i = spans.firstOfLane[lane]; i < spans.firstOfLane[lane + 1]; i++) {
      const own = isPhase ? spans.phases[spans.phase[i]] : spans.lines[spans.line[i]]?.[0];
      if (own === name) consider(spans.end[i] - spans.start[i], lane, () => goTo(spans.start[i], spans.end[i], lane));
    }
  }
  const stuck = data.stuck.find((each) => spans.lines[each.line]?.[0] === name) ?? data.stuck.find((each) => each.kind === "failed");
  if (best) best();
  else if (stuck) goToLane(stuck.lane);
  else $("details").textContent = `No span has ${name} as its own line.`;
}

function goToLane(lane) {
  showLane(lane);
  draw();
  choose(lane, cursor);
  $("lanes").scrollIntoView({ block: "nearest" });
}

function goToRank(text) {
  const lane = laneOfRank.get(text.trim() === "host" ? HOST : parseInt(text.match(/\d+/)?.[0]));
  if (lane === undefined) $("details").textContent = `There is no lane for ${data.word} ${text}.`;
  else goToLane(lane);
}

// The next message, or the last, that the chosen lane sends or receives.
function stepMessage(forward) {
  const lane = chosen.lane ?? 0, timeOf = (m) => (m.source === lane ? m.sent : m.arrived);
  const own = messages.filter((m) => m.source === lane || m.dest === lane).sort((a, b) => timeOf(a) - timeOf(b));
  const at = own.indexOf(chosen.message);
  const next = at >= 0 ? own[at + (forward ? 1 : -1)] : forward ? own.find((m) => timeOf(m) >= cursor) : own.findLast((m) => timeOf(m) <= cursor);
  if (next) choose(lane, timeOf(next), next);
}

function link(parent, text, go) {
  Object.assign(element(parent, "button", text), { className: "link-button", onclick: go });
}

// Adds a text in which each line and each rank leads to its place.
const places = new Set(spans.lines.map(([place]) => place));
function addLinked(parent, text) {
  const parts = text.split(new RegExp(`([^\\s,;]+:\\d+|\\b${data.word} \\d+)`));
  parts.forEach((part, i) => {
    const place = i % 2 && [...places].find((each) => part === each || part.endsWith(`/${each}`));
    const laneIn = (words) => (words?.startsWith(data.word) ? laneOfRank.get(+words.split(" ")[1]) : undefined);
    if (place) link(parent, part, () => goToLongest(place, false, laneIn(parts[i + 2])));
    else if (i % 2 && laneIn(part) !== undefined) link(parent, part, () => goToLane(laneIn(part)));
    else parent.append(part);
  });
}
