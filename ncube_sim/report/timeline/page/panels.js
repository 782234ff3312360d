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
  // The keys ← and → go through the cells, from the largest value on.
  const ranked = [...cells].sort((a, b) => b[2] - a[2]);
  let at = -1;
  canvas.addEventListener("blur", hideTip);
  canvas.addEventListener("keydown", (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key], box = canvas.getBoundingClientRect();
    if (!by || belongsToBrowser(event) || !ranked.length) return;
    event.preventDefault();
    at = clamp(at + by, 0, ranked.length - 1);
    showTip(describe(ranked[at]), box.x + left + ranked[at][1] * wide, box.y + top + ranked[at][0] * tall);
  });
  return () => {
    wide = Math.min(48, Math.min(canvas.clientWidth - left - 10, square ? 400 : 1000) / columnNames.length);
    tall = square ? wide : 24;
    const pen = prepare(canvas, top + tall * rowNames.length + 6);
    pen.fillStyle = theme.panel;
    pen.fillRect(left, top, wide * columnNames.length, tall * rowNames.length);
    for (const [row, column, weight] of cells) {
      const strength = weight / heaviest;
      pen.fillStyle = `hsl(210 70% ${inkOn(theme.paper) === "#ffffff" ? 28 + 55 * strength : 85 - 65 * strength}%)`;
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
    ? rankName(i * group < data.p ? i : HOST) : `${data.word}s ${i * group}–${Math.min((i + 1) * group, data.p) - 1}`);
  return heatMap($("matrix"), cells, names, names, true,
    ([row, column, bytes, count]) => `${who(row)} to ${who(column)}\nmessages: ${count}, bytes: ${bytes}`);
}

// Where ranks share nodes, a link joins two nodes, and a node's memory counts as a link too.
function linkName(source, dest) {
  const node = (rank) => `the node of ranks ${rank}–${Math.min(rank + data.ranksPerNode, data.p) - 1}`;
  if (data.ranksPerNode === 1 || source === HOST || dest === HOST) return `${rankName(source)} to ${rankName(dest)}`;
  return source === dest ? `the memory of ${node(source)}` : `${node(source)} to ${node(dest)}`;
}

function linkPanel() {
  const { group, directions, cells } = data.links;
  const rows = [...directions, ...(hasHost ? ["to host", "from host"] : [])];
  return heatMap($("links"), cells, rows, firstNodes(group), false, ([, , busy, count, bytes, source, dest]) =>
    `${linkName(source, dest)}${group > data.ranksPerNode ? ` (the busiest of ${group / data.ranksPerNode})` : ""}\n` +
    `busy for ${duration(busy)}, ${((100 * busy) / END).toFixed(1)}% of the run\nmessages: ${count}, bytes: ${bytes}`);
}

// The tables of the lines and of the phases lead to the timeline, and have each line's whole source.
const sourceOf = new Map(spans.lines);
function addTable(parent, { title, header, rows, left }) {
  const section = element(parent, "section");
  element(section, "h2", title);
  const frame = Object.assign(element(section, "div"), { className: "scroll", tabIndex: 0 }), table = element(frame, "table");
  const head = element(table, "tr");
  header.forEach((text, i) => element(head, "th", text).classList.toggle("words", i < left));
  for (const cells of rows) {
    const row = element(table, "tr");
    cells.forEach((text, i) => {
      const cell = element(row, "td"), whole = header[i] === "source" && sourceOf.get(cells[0].replace(/^\s*from /, ""));
      cell.className = header[i] === "source" ? "words source" : i < left ? "words" : "";
      if (header[i] === "source") cell.textContent = whole || text;
      else if (header[i] === "phase" && i === 0 && spans.phases.includes(text)) link(cell, text, () => goToLongest(text, true));
      else addLinked(cell, String(text));
    });
  }
}
