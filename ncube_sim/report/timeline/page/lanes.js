// The lanes: their spans, the critical path, and the markers of a run that has failed.

// Calls visit(category, left, right, index) for each visible span, in pixels from the plot's left.
function eachVisibleSpan(lane, pixels, visit) {
  const scale = pixels / (view.to - view.from), category = colouring().of;
  for (let i = firstSpanAfter(lane, view.from); i < spans.firstOfLane[lane + 1]; i++) {
    if (spans.start[i] >= view.to) break;
    const left = Math.max(0, (spans.start[i] - view.from) * scale);
    visit(category[i], left, Math.min(pixels, (spans.end[i] - view.from) * scale), i);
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
function drawStrip(pen, first, stop) {
  const pixels = Math.max(1, Math.round(width())), paper = [...channels(theme.paper), 255];
  const strip = new OffscreenCanvas(pixels, 1), stripPen = strip.getContext("2d");
  const image = stripPen.createImageData(pixels, 1), mix = new Float32Array(4 * pixels).map((_, i) => paper[i % 4]);
  coverage(first, stop, pixels).forEach((filled, category) => {
    const ink = channels(colourOf(category));
    for (let x = 0; x < pixels; x++) {
      if (filled[x] > 0.002) for (let c = 0; c < 3; c++) mix[4 * x + c] += filled[x] * (ink[c] - paper[c]);
    }
  });
  image.data.set(mix);
  stripPen.putImageData(image, 0, 0);
  const half = heightOf(first) * (heightOf(first) > 5 ? 0.4 : 0.5);
  const top = Math.round(yOf(first) - half), bottom = Math.round(yOf(stop - 1) + half);
  pen.imageSmoothingEnabled = false;
  pen.drawImage(strip, LEFT, top, width(), bottom - top);
}

// Neighbouring spans of one colour get a gap if their lines differ. A wide one names its line.
function labelSpans(pen, lane) {
  const y = yOf(lane), tall = 0.8 * heightOf(lane), placeOf = (i) => spans.lines[spans.line[i]]?.[0];
  let before = null;
  eachVisibleSpan(lane, width(), (category, left, right, i) => {
    const touches = before?.category === category && placeOf(before.i) !== placeOf(i);
    if (touches && Math.min(right - left, before.wide) > 2) {
      pen.fillStyle = theme.paper;
      pen.fillRect(Math.round(LEFT + left), y - tall / 2, 1, tall);
    }
    const name = placeOf(i)?.split("/").at(-1);
    const isWait = data.kinds[data.colourings.activity.of[i]] === "wait";
    if (name && !isWait && tall >= 13 && right - left > 150) write(pen, name, LEFT + right - 12, y, "right", inkOn(colourOf(category)));
    before = { category, i, wide: right - left };
  });
}

function drawLanes(pen) {
  const group = Math.ceil(1.5 / laneHeight());
  for (let lane = Math.floor(view.top / group) * group; lane < view.bottom; lane += group) {
    drawStrip(pen, lane, Math.min(lane + group, RANK_LANES));
    if (laneHeight() > 5) labelSpans(pen, lane);
  }
  for (let lane = 1; data.ranksPerNode > 1 && laneHeight() * data.ranksPerNode > 4 && lane < RANK_LANES; lane++) {
    const y = yOf(lane) - laneHeight() / 2;
    if (!isLocal(lane - 1, lane)) stroke(pen, [[LEFT, y], [LEFT + width(), y]], theme.ink, 0.6);
  }
  if (HOST_HEIGHT) {
    pen.fillStyle = theme.paper;
    pen.fillRect(LEFT, HEIGHT - HOST_HEIGHT, width() + RIGHT, HOST_HEIGHT);
    drawStrip(pen, RANK_LANES, data.lanes);
    labelSpans(pen, RANK_LANES);
  }
}

// It runs in the gap under its lane, and breaks off where that lane is left out.
function drawPath(pen) {
  const path = data.path, runs = [[]];
  const seen = path.filter((_, i) => (path[i + 1] ?? path[i])[0] >= view.from && (path[i - 1] ?? path[i])[0] <= view.to);
  const thickness = Math.min(clamp(laneHeight() * 0.16, 1, 2.5), seen.length < 300 ? 2.5 : seen.length < 3000 ? 1 : 0.3);
  for (const [time, lane] of seen) {
    if (lane === null) runs.push([]);
    else runs.at(-1).push([xOf(time), yOf(lane) + 0.4 * heightOf(lane) + thickness / 2]);
  }
  for (const points of runs) stroke(pen, points, theme.path, thickness);
}

// A run that has stopped at time 0 has nothing else to show, so there each marker gets its text.
function drawMarker(pen, stuck) {
  const r = clamp(heightOf(stuck.lane) / 2.6, stuck.kind === "failed" ? 6 : 2.5, 8);
  const x = data.time ? xOf(stuck.time) : LEFT + 12, y = yOf(stuck.lane);
  pen.beginPath();
  if (stuck.kind === "failed") pen.rect(x - r, y - r, 2 * r, 2 * r);
  else pen.arc(x, y, r, 0, 2 * Math.PI);
  pen.fillStyle = data.markerColour;
  pen.strokeStyle = "#111111";
  pen.lineWidth = r > 4 ? 1.2 : 0.6;
  pen.fill();
  pen.stroke();
  if (stuck.kind === "failed") write(pen, "!", x, y + 1, "center", "#111111");
  if (!data.time && heightOf(stuck.lane) >= 12) write(pen, describeStuck(stuck).split("\n")[0], x + 14, y, "left", theme.ink);
}

function drawTimeline() {
  const pen = prepare($("timeline"), HEIGHT), every = 2 ** Math.max(0, Math.ceil(Math.log2(14 / laneHeight())));
  for (let lane = Math.ceil(view.top / every) * every; lane < view.bottom; lane += every) {
    write(pen, data.numbers[lane], LEFT - 6, clamp(yOf(lane), 6, HEIGHT - HOST_HEIGHT - 6), "right");
  }
  if (HOST_HEIGHT) write(pen, "host", LEFT - 6, yOf(RANK_LANES), "right");
  pen.rect(LEFT, 0, width() + RIGHT, HEIGHT);
  pen.clip();
  drawLanes(pen);
  drawMessages(pen);
  if ($("show-path").checked) drawPath(pen);
  for (const stuck of data.stuck) if (isInView(stuck.lane)) drawMarker(pen, stuck);
}
