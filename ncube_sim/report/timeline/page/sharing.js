// Keeping the view in the page's address, and saving it as a picture.
let addressTimer = null;

function addressOfView() {
  const values = { ...view, cursor, lane: chosen.lane ?? "", colour: $("colour-by").value };
  return new URLSearchParams({ ...values, messages: +$("show-messages").checked, path: +$("show-path").checked });
}

// It waits a moment, since browsers limit how often the address may change. A notebook's frame has none.
function keepInAddress() {
  clearTimeout(addressTimer);
  if (!data.inline) addressTimer = setTimeout(() => history.replaceState(null, "", `#${addressOfView()}`), 100);
}

function takeFromAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const number = (name, most) => clamp(parseFloat(given.get(name)), 0, most); // NaN if it is not there
  const [from, to] = [number("from", END), number("to", END)];
  const [top, bottom] = [number("top", RANK_LANES), number("bottom", RANK_LANES)];
  if (from < to) Object.assign(view, { from, to });
  if (top + 1 <= bottom) Object.assign(view, { top, bottom });
  if (number("cursor", data.time) >= 0) cursor = number("cursor", data.time);
  isPlaced = cursor > view.from && cursor < data.time;
  chosen.lane = number("lane", data.lanes - 1) >= 0 ? Math.floor(number("lane", data.lanes - 1)) : null;
  if (Object.hasOwn(data.colourings, given.get("colour"))) $("colour-by").value = given.get("colour");
  $("show-messages").checked = given.get("messages") !== "0";
  $("show-path").checked = given.get("path") !== "0";
}

// The title, the three strips as they are on the screen, and the legend.
function pictureOfView() {
  const strips = ["phases", "timeline", "use"].map($).filter((strip) => strip.width && strip.height);
  const picture = document.createElement("canvas"), wide = canvas.clientWidth, across = Math.max(1, Math.floor(wide / 170));
  const entries = legendEntries(), tall = strips.reduce((sum, strip) => sum + strip.clientHeight, 0);
  picture.width = wide * devicePixelRatio;
  picture.height = (tall + 40 + 18 * Math.ceil(entries.length / across)) * devicePixelRatio;
  const pen = Object.assign(picture.getContext("2d"), { font: "12px system-ui, sans-serif", textBaseline: "middle" });
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.fillStyle = theme.paper;
  pen.fillRect(0, 0, picture.width, picture.height);
  write(pen, fitted(pen, data.title.replaceAll("/", "∕"), wide - 12), 6, 14, "left", theme.ink);
  let top = 28;
  for (const strip of strips) {
    pen.drawImage(strip, 0, top, wide, strip.clientHeight);
    top += strip.clientHeight;
  }
  entries.forEach(([name, colour, sign], i) => {
    const x = 12 + 170 * (i % across), y = top + 12 + 18 * Math.floor(i / across), half = sign === "line" ? 1 : 5;
    pen.fillStyle = colour;
    pen.fillRect(x, y - half, 10, 2 * half);
    write(pen, fitted(pen, name, 150), x + 15, y, "left", theme.ink);
  });
  return picture;
}

$("save").onclick = () => {
  Object.assign(document.createElement("a"), { href: pictureOfView().toDataURL(), download: "timeline.png" }).click();
};
addEventListener("hashchange", () => (takeFromAddress(), drawLegend(), draw()));
