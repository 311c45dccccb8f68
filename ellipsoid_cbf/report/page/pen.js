// What the drawings share.

const colours = new Map();

function colour(name) {
  if (!colours.has(name)) colours.set(name, getComputedStyle(document.documentElement).getPropertyValue(`--${name}`));
  return colours.get(name);
}

// A cleared context in CSS pixels, and its size.
function blank(canvas) {
  const [width, height, scale] = [canvas.clientWidth, canvas.clientHeight, window.devicePixelRatio];
  [canvas.width, canvas.height] = [width * scale, height * scale];
  const pen = canvas.getContext("2d");
  pen.scale(scale, scale);
  pen.font = "12px system-ui, sans-serif";
  pen.lineJoin = "round";
  return [pen, width, height];
}

// Points that are not finite break the line.
function stroke(pen, points, name, width = 1, dashes = []) {
  pen.beginPath();
  let down = false;
  for (const [x, y] of points) {
    const finite = Number.isFinite(x + y);
    if (finite) down ? pen.lineTo(x, y) : pen.moveTo(x, y);
    down = finite;
  }
  pen.setLineDash(dashes);
  Object.assign(pen, { strokeStyle: colour(name), lineWidth: width }).stroke();
}

function fill(pen, name, alpha = 1) {
  Object.assign(pen, { fillStyle: colour(name), globalAlpha: alpha }).fill();
  pen.globalAlpha = 1;
}

function label(pen, text, x, y, align = "center") {
  Object.assign(pen, { fillStyle: colour("ink"), textAlign: align, textBaseline: "middle" }).fillText(text, x, y);
}

// At most about `count` round numbers in a range.
function gridLines(low, high, count) {
  const rough = (high - low) / count;
  const step = [1, 2, 5, 10].map((size) => size * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
  const first = Math.ceil(low / step);
  const length = Math.min(Math.floor(high / step) - first + 1, 2 * count) || 0;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}
