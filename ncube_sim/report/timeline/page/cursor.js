// The instant that the network and the details show: placing it, playing and stepping.
let cursor = data.error ? data.time : view.from, isPlaced = false, frame = null, changes = null;
let cursorStep = Infinity; // the shortest time to a change beside it, once it has been stepped

function drawCursor() {
  $("cursor").hidden = cursor < view.from || cursor > view.to || !data.time;
  $("cursor").style.left = `${xOf(cursor)}px`;
  $("scrub").value = (cursor - view.from) / (view.to - view.from);
  $("instant").textContent = `t = ${duration(cursor, Math.min(cursorStep, (view.to - view.from) / 100))}`;
  if (network) drawNetwork(cursor);
  drawDetails();
  keepInAddress();
}

function moveCursor(time, keepsChoice = false, step = Infinity) {
  [cursor, cursorStep, isPlaced] = [clamp(time, 0, data.time), step, true];
  if (!keepsChoice) chosen.message = chosen.piece = null;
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

// To the next instant, or the last, at which a processor or a link starts or ends something.
function stepCursor(forward) {
  const ofHops = () => network?.hops.flatMap((hop) => hop.slice(0, 2)) ?? [];
  changes ??= Float64Array.from(new Set([0, data.time].concat(spans.start, spans.end, ofHops()))).sort();
  const i = forward ? changes.findIndex((time) => time > cursor) : changes.findLastIndex((time) => time < cursor);
  const gaps = [changes[i] - changes[i - 1], changes[i + 1] - changes[i]].filter((gap) => gap > 0);
  pause();
  if (i >= 0) moveCursor(changes[i], false, Math.min(...gaps));
}
