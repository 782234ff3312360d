// Details: in a tooltip for the pointer, and below the lanes for what has been chosen.
const chosen = { lane: null, message: null, piece: null };
let pointed = null; // the message under the pointer

function describeSpan(lane, time) {
  const i = spanAt(lane, time);
  if (i === null) return "";
  const phase = spans.phases[spans.phase[i]], kind = data.kinds[data.colourings.activity.of[i]];
  return [
    `${laneName(lane)}: ${kind}${phase && ` in ${phase}`}`,
    `${duration(spans.end[i] - spans.start[i])}, from ${shownTime(spans.start[i])}`,
    spans.details[spans.detail[i]] + (spans.bytes[i] === null ? "" : `, ${spans.bytes[i]} bytes`),
    spans.lines[spans.line[i]]?.join("  "),
  ].filter(Boolean).join("\n");
}

function describeStuck({ lane, kind, details, line }) {
  if (kind === "failed") return `${laneName(lane)} has failed: ${data.error.split("\n")[0]}`;
  return [`${laneName(lane)} still waits ${details}`, spans.lines[line]?.join("  ")].filter(Boolean).join("\n");
}

// What a lane does at an instant. The last instant of a failed run shows how it has ended.
function describeInstant(lane, time) {
  const stuck = time >= data.time && data.stuck.find((each) => each.lane === lane);
  const rest = `${laneName(lane)}: ${data.filtered ? "finished, or left out" : "finished"}`;
  return stuck ? describeStuck(stuck) : describeSpan(lane, data.error ? Math.min(time, data.time - 1) : time) || rest;
}

function describeLane(x, y) {
  const lane = Math.floor(laneAt(y));
  if (x < LEFT || lane < 0 || lane >= data.lanes) return null;
  pointed = nearestArrow(x, y);
  drawMarks();
  const isNear = (stuck) => !data.time || (Math.abs(xOf(stuck.time) - x) < 10 && Math.abs(yOf(stuck.lane) - y) < 7);
  const stuck = data.stuck.find((each) => each.lane === lane && isNear(each)) ?? data.stuck.find((each) => each.kind === "failed" && data.time && isNear(each));
  const own = stuck ? describeStuck(stuck) : timeAt(x) < view.to ? describeInstant(lane, timeAt(x)) : "";
  return [own, pointed && describeMessage(pointed)].filter(Boolean).join("\n");
}

function showTip(text, x, y) {
  const tip = $("tip");
  tip.textContent = text ?? "";
  tip.hidden = !text;
  tip.style.left = `${Math.max(0, Math.min(x + 14, innerWidth - tip.offsetWidth - 8))}px`;
  tip.style.top = `${Math.max(0, Math.min(y + 14, innerHeight - tip.offsetHeight - 8))}px`;
}

function hideTip() {
  $("tip").hidden = true;
  pointed = null;
  drawMarks();
}

// A mouse gets the tooltip by hovering, and a finger by tapping.
function explainOnHover(target, describe) {
  const show = (event) => showTip(describe(event.offsetX, event.offsetY, event.target), event.clientX, event.clientY);
  target.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && hideTip());
  target.addEventListener("pointermove", (event) => (event.buttons ? hideTip() : show(event)));
  if (target !== $("timeline")) target.addEventListener("click", show);
}

// They lie above the lanes, so that they can change without drawing the lanes again.
function drawMarks() {
  const marks = $("marks");
  marks.replaceChildren();
  if (chosen.lane !== null && isInView(chosen.lane)) {
    const i = spanAt(chosen.lane, cursor), tall = Math.max(4, heightOf(chosen.lane));
    const [start, end] = data.pieces[chosen.piece] ?? (i === null ? [cursor, cursor] : [spans.start[i], spans.end[i]]);
    const left = Math.max(LEFT, xOf(start)), right = Math.min(LEFT + width(), xOf(end));
    if (right >= left) shape(marks, "rect", { x: left - 1, y: yOf(chosen.lane) - tall / 2, width: right - left + 2, height: tall });
  }
  for (const message of [chosen.message, pointed].filter(Boolean)) {
    shape(marks, "polyline", { points: arrowPoints(message).join(" "), "data-message": messages.indexOf(message) });
  }
}

function drawDetails() {
  const piece = data.pieces[chosen.piece];
  const heading = piece && `Piece ${chosen.piece + 1} of ${data.pieces.length} of the critical path: ` +
    `${data.words[piece[3]]} for ${duration(piece[1] - piece[0])}, at ${data.words[piece[4]]}`;
  const own = chosen.message ? describeMessage(chosen.message) : chosen.lane !== null && describeInstant(chosen.lane, cursor);
  $("details").textContent = [heading, own].filter(Boolean).join("\n") || "Click or tap a span or an arrow to see its details here.";
  drawMarks();
}

function choose(lane, time, message = null, piece = null) {
  Object.assign(chosen, { lane, message, piece });
  moveCursor(time, true);
}
