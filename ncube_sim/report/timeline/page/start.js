// Filling the page, and drawing it again when its size or its theme changes.
function draw() {
  const step = (view.to - view.from) / 10;
  $("range").textContent = `${duration(view.from, step)} to ${duration(view.to, step)}`;
  drawPhases();
  drawTimeline();
  drawUse();
  hideTip();
  drawCursor();
}

document.body.classList.toggle("inline", data.inline);
document.body.classList.toggle("no-time", !data.time);
$("title").textContent = data.title;
for (const id of ["error", "verdict"]) {
  addLinked($(id), data[id] ?? "");
  $(id).hidden = !data[id];
}
$("colour-by").value = data.colourBy;
$("go-to-label").textContent = `Go to ${data.word}`;
$("path-steps").hidden = !data.pieces.length || !data.path.length;
for (const section of data.sections) addTable($("lines"), section);
for (const section of data.moreSections) addTable($("summary"), section);
if (network) {
  explainOnHover(svg, describeNetwork);
} else {
  svg.replaceWith($("link-loads"));
  $("network-note").textContent = "The network itself is drawn for up to 64 nodes with one rank each.";
}
if (!data.inline) takeFromAddress();

const painters = [readTheme, drawLegend, matrixPanel(), linkPanel(), ...(network ? [layOutNetwork] : []), draw];
const darkness = matchMedia("(prefers-color-scheme: dark)");
// A notebook may load the page while its frame has no width, and then sends no resize event.
let paintedAt = null;
function paint() {
  const conditions = `${width()} ${devicePixelRatio} ${darkness.matches}`;
  if (width() <= 0 || paintedAt === conditions) return;
  paintedAt = conditions;
  painters.forEach((painter) => painter());
}
new ResizeObserver(() => requestAnimationFrame(paint)).observe($("lanes"));
darkness.addEventListener("change", paint);
paint();
