// The instant that the network shows: placing it, playing and stepping.
let cursor = view.from, frame = null, changes = null;

function drawCursor() {
  const step = (view.to - view.from) / 100;
  $("cursor").hidden = cursor < view.from || cursor > view.to;
  $("cursor").style.left = `${xOf(cursor)}px`;
  $("scrub").value = (cursor - view.from) / (view.to - view.from);
  $("instant").textContent = `t = ${duration(cursor, step)}`;
  if (network) drawNetwork(cursor);
}

function moveCursor(time) {
  cursor = clamp(time, 0, data.time);
  if (cursor < view.from || cursor > view.to) moveTime(1, 0, cursor - (view.from + view.to) / 2);
  else drawCursor();
}

function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  $("play").textContent = "Play";
}

// It crosses the view in the seconds that the pace names, so zooming in slows it down.
function play() {
  const last = () => Math.min(view.to, data.time);
  let before = performance.now();
  if (cursor < view.from || cursor >= last()) moveCursor(view.from);
  const advance = () => {
    const now = performance.now(), part = Math.min(now - before, 200) / 1000 / $("pace").value;
    before = now;
    moveCursor(Math.min(last(), cursor + part * (view.to - view.from)));
    if (cursor < last()) frame = requestAnimationFrame(advance);
    else pause();
  };
  $("play").textContent = "Pause";
  advance();
}

// To the next instant, or the last, at which a node or a link starts or ends something.
function stepCursor(forward) {
  const ofHops = () => network?.hops.flatMap((hop) => hop.slice(0, 2)) ?? [];
  changes ??= Float64Array.from([0, data.time].concat(spans.start, spans.end, ofHops())).sort();
  pause();
  moveCursor((forward ? changes.find((time) => time > cursor) : changes.findLast((time) => time < cursor)) ?? cursor);
}

let pressedAt = null;
for (const lanes of [canvas, $("use")]) {
  lanes.addEventListener("pointerdown", (event) => (pressedAt = event));
  lanes.addEventListener("click", (event) => {
    const dragged = Math.hypot(event.clientX - pressedAt.clientX, event.clientY - pressedAt.clientY) > 3;
    if (!dragged) moveCursor(clamp(timeAt(event.offsetX), view.from, view.to));
  });
}
$("scrub").oninput = () => (pause(), moveCursor(view.from + $("scrub").value * (view.to - view.from)));
$("play").onclick = keys[" "] = () => (frame === null ? play() : pause());
$("step").onclick = keys["."] = () => stepCursor(true);
$("back").onclick = keys[","] = () => stepCursor(false);
