// The part of the run that is in view, and where its times and lanes lie on the screen.
const LEFT = 52, RIGHT = 12, HEIGHT = data.height;
// The host's lane stays below the others, and is always high enough to be read.
const HOST_HEIGHT = data.lanes > RANK_LANES ? Math.max(18, HEIGHT / data.lanes) : 0;
const view = { from: data.view[0], to: data.view[1], top: 0, bottom: RANK_LANES };

const width = () => $("timeline").clientWidth - LEFT - RIGHT;
const xOf = (time) => LEFT + ((time - view.from) / (view.to - view.from)) * width();
const timeAt = (x) => view.from + ((x - LEFT) / width()) * (view.to - view.from);
const shownTime = (time) => duration(time, (view.to - view.from) / 100);
const laneHeight = () => (HEIGHT - HOST_HEIGHT) / (view.bottom - view.top || 1);
const heightOf = (lane) => (lane < RANK_LANES ? laneHeight() : HOST_HEIGHT);
const yOf = (lane) => (lane < RANK_LANES ? (lane + 0.5 - view.top) * laneHeight() : HEIGHT - HOST_HEIGHT / 2);
const laneAt = (y) => (y < HEIGHT - HOST_HEIGHT ? view.top + y / laneHeight() : RANK_LANES);
const isInView = (lane) => lane >= RANK_LANES || (lane + 1 > view.top && lane < view.bottom);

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
  if (RANK_LANES) [view.top, view.bottom] = moved(view.top, view.bottom, about, factor, shift, 4, RANK_LANES);
}

// Brings a lane into view, with so few others that it can be read.
function showLane(lane) {
  const count = view.bottom - view.top, wanted = Math.min(count, Math.floor((HEIGHT - HOST_HEIGHT) / 10));
  if (lane >= RANK_LANES || (wanted === count && lane >= view.top && lane + 1 <= view.bottom)) return;
  const middle = (view.top + view.bottom) / 2;
  moveLanes(wanted / count, middle, lane + 0.5 - middle);
}

function reset() {
  Object.assign(view, { from: 0, to: END, top: 0, bottom: RANK_LANES });
  draw();
}
