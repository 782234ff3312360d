// The communication matrix, the link map and the summary tables.

// Cells are [row, column, weight, ...]. Returns the function that draws them.
function heatMap(canvas, cells, rowNames, columnNames, square, describe) {
  const left = 70, top = 18, byPlace = new Map(cells.map((cell) => [`${cell[0]},${cell[1]}`, cell]));
  const heaviest = cells.reduce((most, cell) => Math.max(most, cell[2]), 0) || 1;
  let wide = 1, tall = 1;
  explainOnHover(canvas, (x, y) => {
    const cell = byPlace.get(`${Math.floor((y - top) / tall)},${Math.floor((x - left) / wide)}`);
    return cell && describe(cell);
  });
  return () => {
    wide = Math.min(48, Math.min(canvas.clientWidth - left - 10, square ? 400 : 1000) / columnNames.length);
    tall = square ? wide : 24;
    const pen = prepare(canvas, top + tall * rowNames.length + 6);
    pen.fillStyle = "#f5f7fa";
    pen.fillRect(left, top, wide * columnNames.length, tall * rowNames.length);
    for (const [row, column, weight] of cells) {
      pen.fillStyle = `hsl(210 70% ${85 - 65 * (weight / heaviest)}%)`;
      pen.fillRect(left + column * wide, top + row * tall, wide - (wide > 5), tall - (tall > 5));
    }
    const shown = (i, size, room) => i % 2 ** Math.max(0, Math.ceil(Math.log2(room / size))) === 0;
    rowNames.forEach((name, i) => shown(i, tall, 14) && write(pen, name, left - 6, top + (i + 0.5) * tall, "right"));
    columnNames.forEach((name, i) => shown(i, wide, 30) && write(pen, name, left + (i + 0.5) * wide, 8, "center"));
  };
}

const hasHost = data.hasHost;
const firstNodes = (group) => Array.from({ length: Math.ceil(data.p / group) }, (_, i) => i * group);

function matrixPanel() {
  const { group, cells } = data.matrix, names = [...firstNodes(group), ...(hasHost ? ["host"] : [])];
  const who = (i) => (group === 1 || i * group >= data.p
    ? nodeName(i * group < data.p ? i : HOST) : `nodes ${i * group}–${Math.min((i + 1) * group, data.p) - 1}`);
  return heatMap($("matrix"), cells, names, names, true,
    ([row, column, bytes, count]) => `${who(row)} to ${who(column)}\nmessages: ${count}, bytes: ${bytes}`);
}

function linkPanel() {
  const { group, directions, cells } = data.links;
  const rows = [...directions, ...(hasHost ? ["to host", "from host"] : [])];
  return heatMap($("links"), cells, rows, firstNodes(group), false, ([, , busy, count, bytes, source, dest]) =>
    `${nodeName(source)} to ${nodeName(dest)}${group > 1 ? ` (the busiest of ${group})` : ""}\n` +
    `busy for ${duration(busy)}, ${((100 * busy) / END).toFixed(1)}% of the run\nmessages: ${count}, bytes: ${bytes}`);
}

// The first table, of source lines, goes straight below the timeline.
for (const [index, { title, header, rows, left }] of data.sections.entries()) {
  const section = element($(index ? "summary" : "lines"), "section");
  element(section, "h2", title);
  const frame = element(section, "div"), table = element(frame, "table");
  frame.className = "scroll";
  [header, ...rows].forEach((cells, line) => {
    const row = element(table, "tr");
    cells.forEach((text, i) => element(row, line ? "td" : "th", text).classList.toggle("words", i < left));
  });
}

const painters = [drawLegend, matrixPanel(), linkPanel(), ...(network ? [layOutNetwork] : []), draw];
// A notebook may load the page while its frame has no width, and then sends no resize event.
let paintedAt = null;
function paint() {
  if (width() <= 0 || paintedAt === `${width()} ${devicePixelRatio}`) return;
  paintedAt = `${width()} ${devicePixelRatio}`;
  painters.forEach((painter) => painter());
}
new ResizeObserver(() => requestAnimationFrame(paint)).observe($("lanes"));
paint();
