// The pointer, the keys and the buttons.
const canvas = $("timeline");
const belongsToBrowser = (event) => event.ctrlKey || event.altKey || event.metaKey;
let grabbed = null, pressedAt = null;

canvas.addEventListener("wheel", (event) => {
  if (belongsToBrowser(event)) return;
  if (data.inline && document.activeElement !== canvas) return; // until it is clicked, the notebook scrolls
  event.preventDefault();
  const factor = Math.exp(clamp(event.deltaY || event.deltaX, -200, 200) / 400);
  if (event.shiftKey) moveLanes(factor, laneAt(event.offsetY));
  moveTime(event.shiftKey ? 1 : factor, timeAt(event.offsetX));
}, { passive: false });
canvas.addEventListener("pointerdown", (event) => {
  grabbed = pressedAt = event;
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("lostpointercapture", () => (grabbed = null));
canvas.addEventListener("pointermove", (event) => {
  if (!grabbed) return;
  moveLanes(1, 0, (grabbed.clientY - event.clientY) / laneHeight());
  moveTime(1, 0, timeAt(grabbed.clientX) - timeAt(event.clientX));
  grabbed = event;
});
canvas.addEventListener("click", (event) => {
  if (pressedAt && Math.hypot(event.clientX - pressedAt.clientX, event.clientY - pressedAt.clientY) > 4) return;
  const lane = clamp(Math.floor(laneAt(event.offsetY)), 0, data.lanes - 1);
  const message = nearestArrow(event.offsetX, event.offsetY, pressedAt?.pointerType === "touch" ? 2 * REACH : REACH);
  const isAtEnd = data.error && xOf(data.time) - event.offsetX < 10;
  choose(lane, isAtEnd ? data.time : clamp(timeAt(event.offsetX), view.from, view.to), message);
});
for (const strip of [$("use"), $("phases")]) {
  strip.addEventListener("click", (event) => moveCursor(clamp(timeAt(event.offsetX), view.from, view.to)));
}

const pan = (part) => moveTime(1, 0, part * (view.to - view.from));
const zoom = (factor) => moveTime(factor, isPlaced && cursor >= view.from && cursor <= view.to ? cursor : undefined);
const stepLane = (by) => goToLane(clamp(chosen.lane === null ? Math.floor(view.top) : chosen.lane + by, 0, data.lanes - 1));

// Each action has the id of its button, if it has one, and its keys.
const actions = [
  ["zoom-in", ["+", "="], () => zoom(0.5)],
  ["zoom-out", ["-"], () => zoom(2)],
  ["reset", ["0"], reset],
  ["play", [" "], () => (frame === null ? play() : pause())],
  ["step", ["."], () => stepCursor(true)],
  ["back", [","], () => stepCursor(false)],
  ["next-piece", ["n"], () => stepPiece(true)],
  ["last-piece", ["p"], () => stepPiece(false)],
  [null, ["m"], () => stepMessage(true)],
  [null, ["M"], () => stepMessage(false)],
  [null, ["ArrowLeft"], () => pan(-0.2)],
  [null, ["ArrowRight"], () => pan(0.2)],
  [null, ["ArrowUp"], () => stepLane(-1)],
  [null, ["ArrowDown"], () => stepLane(1)],
];
for (const [id, , act] of actions) if (id) $(id).onclick = act;
canvas.addEventListener("keydown", (event) => {
  const action = !belongsToBrowser(event) && actions.find(([, keys]) => keys.includes(event.key));
  if (!action) return;
  event.preventDefault();
  action[2]();
});
canvas.ondblclick = reset;
$("scrub").oninput = () => (pause(), moveCursor(view.from + $("scrub").value * (view.to - view.from)));
$("go-to").onchange = () => $("go-to").value && goToRank($("go-to").value);
for (const id of ["show-messages", "show-path", "colour-by"]) $(id).onchange = () => (drawLegend(), draw());
document.addEventListener("pointerdown", hideTip);
document.addEventListener("scroll", hideTip, true);
explainOnHover(canvas, describeLane);
explainOnHover($("use"), describeUse);
explainOnHover($("phases"), describePhase);
