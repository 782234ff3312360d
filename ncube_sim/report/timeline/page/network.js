// The network at one instant: each node in the colour of its span, and each message on its link.
const network = data.network, svg = $("network");
const drawn = { places: new Map(), bends: new Map(), nodes: new Map(), radius: 0, traffic: null };

// Scales the layout into the panel. The host stands above the nodes.
function placeNodes() {
  const margin = 30, above = data.hasHost ? 44 : 0, wide = svg.clientWidth - 2 * margin;
  const room = Math.max(HEIGHT, 260) + 130 - 2 * margin - above;
  const [xs, ys] = [0, 1].map((axis) => network.points.map((point) => point[axis]));
  const left = Math.min(...xs), top = Math.min(...ys), across = Math.max(...xs) - left, down = Math.max(...ys) - top;
  const scale = Math.min(wide / across, room / down, 170), shift = margin + (wide - across * scale) / 2;
  const points = network.points.map(([x, y]) => [shift + (x - left) * scale, margin + above + (y - top) * scale]);
  const nearest = Math.min(...points.flatMap((a, i) => points.slice(0, i).map((b) => Math.hypot(a[0] - b[0], a[1] - b[1]))));
  drawn.radius = clamp(nearest * 0.28, Math.min(9, nearest * 0.47), 18);
  drawn.places = new Map(points.map((point, number) => [number, point]));
  if (data.hasHost) drawn.places.set(HOST, [svg.clientWidth / 2, 22]);
  drawn.bends.clear();
  svg.style.height = `${2 * margin + above + down * scale}px`;
}

// The point at a part of the way from a to b, on an arc that bulges by `bend` to the left.
function along(a, b, bend, part) {
  const [ax, ay] = drawn.places.get(a), [bx, by] = drawn.places.get(b), length = Math.hypot(bx - ax, by - ay);
  const aside = (4 * part * (1 - part) * bend) / length;
  return [ax + part * (bx - ax) + aside * (by - ay), ay + part * (by - ay) - aside * (bx - ax)];
}

// The least bend that keeps a link clear of the other nodes, or else the one that does best.
function bendOf(a, b) {
  if (a > b) return -bendOf(b, a);
  if (network.name === "complete" || a === HOST) return 0;
  const key = `${a},${b}`, others = [...drawn.places].filter(([number]) => number !== a && number !== b);
  const clearance = (bend) => Math.min(drawn.radius + 3, ...Array.from({ length: 39 }, (_, i) => {
    const [x, y] = along(a, b, bend, (i + 1) / 40);
    return Math.min(...others.map(([, place]) => Math.hypot(place[0] - x, place[1] - y)));
  }));
  if (!drawn.bends.has(key)) {
    const tried = [0, 1.4, -1.4, 2, -2, 2.6].map((radii) => Math.min(26, Math.abs(radii) * drawn.radius) * Math.sign(radii));
    const scores = tried.map(clearance);
    drawn.bends.set(key, tried[scores.indexOf(Math.max(...scores))]);
  }
  return drawn.bends.get(key);
}

const arc = (a, b, bend) => `M ${drawn.places.get(a)} Q ${along(a, b, 2 * bend, 0.5)} ${drawn.places.get(b)}`;

function layOutNetwork() {
  svg.replaceChildren();
  placeNodes();
  for (const [a, b] of network.links) shape(svg, "path", { class: "link", d: arc(a, b, bendOf(a, b)) });
  drawn.traffic = shape(svg, "g");
  for (const [number, [x, y]] of drawn.places) {
    const group = shape(svg, "g", { class: laneOfRank.has(number) ? "node" : "node left-out", "data-node": number });
    const radius = number === HOST ? 18 : drawn.radius, size = clamp(radius * 1.05, 7, 13);
    shape(group, "circle", { cx: x, cy: y, r: radius });
    shape(group, "text", { x, y, "font-size": size }).textContent = number === HOST ? "host" : number;
    drawn.nodes.set(number, group);
  }
}

// The last instant of a failed run shows how each node ended.
function stateOf(lane, time) {
  const i = lane === undefined ? null : spanAt(lane, data.error ? Math.min(time, data.time - 1) : time);
  const stuck = time >= data.time && data.stuck.find((each) => each.lane === lane);
  if (stuck) return [stuck.kind, data.markerColour];
  const { of, names } = colouring();
  return i === null ? ["idle", theme.paper] : [names[of[i]], colourOf(of[i])];
}

// A dashed arrow leads from a node that waits for ever to the one that it waits for.
function drawWait(a, b) {
  const [ax, ay] = drawn.places.get(a), [bx, by] = drawn.places.get(b), bend = Math.max(14, drawn.radius);
  const part = Math.max(0.5, 1 - (drawn.radius + 9) / Math.hypot(bx - ax, by - ay));
  const [x, y] = along(a, b, bend, part), [nextX, nextY] = along(a, b, bend, part + 0.01);
  const group = shape(drawn.traffic, "g", { class: "waits", "data-link": `${a}>${b}` });
  shape(group, "path", { d: arc(a, b, bend) });
  const turn = (Math.atan2(nextY - y, nextX - x) * 180) / Math.PI;
  shape(group, "polygon", { points: "6,0 -5,4 -5,-4", transform: `translate(${x} ${y}) rotate(${turn})` });
}

// It keeps to the left of its link, and passes beside nodes that leave no room between them.
function drawMessage([start, end, a, b, message], time) {
  const bend = bendOf(a, b), size = clamp(drawn.radius * 0.55, 5, 9);
  const [ax, ay] = drawn.places.get(a), [bx, by] = drawn.places.get(b);
  const length = Math.hypot(bx - ax, by - ay), cramped = length < 2 * (drawn.radius + size);
  const rim = cramped ? 0.1 : (drawn.radius + size) / length, aside = cramped ? drawn.radius + size : 0.7 * size;
  const part = rim + ((time - start) / (end - start)) * (1 - 2 * rim);
  const [x, y] = along(a, b, bend, part), [nextX, nextY] = along(a, b, bend, part + 0.01);
  const group = shape(drawn.traffic, "g", { class: "message", "data-message": message, "data-link": `${a}>${b}` });
  shape(group, "path", { d: arc(a, b, bend), "stroke-width": drawn.radius > 12 ? 2 : 1.3 });
  shape(group, "polygon", {
    points: `${size},${-aside} ${-size},${0.7 * size - aside} ${-size},${-0.7 * size - aside}`,
    transform: `translate(${x} ${y}) rotate(${(Math.atan2(nextY - y, nextX - x) * 180) / Math.PI})`,
  });
}

function drawNetwork(time) {
  for (const [number, group] of drawn.nodes) {
    const [state, colour] = stateOf(laneOfRank.get(number), time);
    group.dataset.state = state;
    group.firstChild.setAttribute("fill", colour);
    group.lastChild.setAttribute("fill", inkOn(colour));
  }
  const hops = network.hops.filter(([start, end]) => start <= time && time < end);
  drawn.traffic.replaceChildren();
  drawn.traffic.setAttribute("stroke-opacity", hops.length > 24 ? 0.45 : 1);
  for (const hop of hops) drawMessage(hop, time);
  const waits = data.stuck.filter(({ lane, peer }) => time >= data.time && peer !== null && peer !== data.numbers[lane]);
  for (const { lane, peer } of waits) drawWait(data.numbers[lane], peer);
  const name = network.name === "complete" ? "switch" : network.name;
  $("network-note").textContent = waits.length
    ? `The ${name} at the end. A dashed arrow leads to the ${data.word} that is waited for.`
    : `The ${name} at the cursor; messages on links: ${hops.length}`;
}

function describeNetwork(x, y, target) {
  const { node, message } = target.parentNode.dataset;
  if (message !== undefined) return message < 0 ? "a message that is partly left out" : describeMessage(messages[message]);
  if (node === undefined) return null;
  const lane = laneOfRank.get(+node), bits = Math.ceil(Math.log2(data.p));
  if (lane === undefined) return `${rankName(+node)}: left out`;
  const address = network.name === "hypercube" && +node !== HOST ? `\naddress ${(+node).toString(2).padStart(bits, 0)}` : "";
  return describeInstant(lane, cursor) + address;
}
