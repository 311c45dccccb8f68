// Which part of the floor is in view, and how mouse, fingers and keys move it.

const [LEAST_SPAN, GREATEST_SPAN] = [0.1, 1e6]; // m across the view
const ZOOM_STEP = 1.5;
const PAN_STEP = 60; // pixels
const CLICK_SLACK = 5; // pixels
const CLOSE_UP = 10; // radii of the robot across the view

// Everywhere that a robot went, its goal, and the obstacles that are not far beyond that.
const extent = (() => {
  const [low, high] = [Array(3).fill(Infinity), Array(3).fill(-Infinity)];
  const grow = (point, room) =>
    point.forEach((at, axis) => {
      low[axis] = Math.min(low[axis], at - room);
      high[axis] = Math.max(high[axis], at + room);
    });
  for (const robot of upTo(robots)) {
    for (const frame of upTo(times.length)) if (isThere(frame, robot)) grow(placeOf(frame, robot), 2 * radii[robot]);
  }
  run.goals.forEach((goal, robot) => grow(goal, radii[robot]));
  if (low[0] > high[0]) grow([0, 0, 0], 1);
  const reach = 0.5 * Math.max(...plus(high, low, -1));
  const near = (point) => point.every((at, axis) => at > low[axis] - reach && at < high[axis] + reach);
  const outlines = run.obstacles.flatMap((_, index) => placed(0, robots + index, bodies[robots + index].outline));
  outlines.filter(near).forEach((point) => grow(point, 0));
  return { middle: plus([0, 0, 0], plus(low, high), 0.5), size: plus(high, low, -1) };
})();

const camera = {
  canvas: element("floor"),
  middle: extent.middle,
  zoom: 1, // times the scale at which the whole run fits
  following: false,

  // Of the world's axes, those that point right and up.
  get axes() {
    return element("view").value.split(",").map(Number);
  },

  // Pixels to the metre.
  get scale() {
    const [right, up] = this.axes;
    const { clientWidth, clientHeight } = this.canvas;
    return this.zoom * 0.9 * Math.min(clientWidth / extent.size[right], clientHeight / extent.size[up]);
  },

  // A function from points of the world to pixels.
  projection() {
    const [[right, up], { scale, middle }] = [this.axes, this];
    const [x, y] = [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
    return (point) => [x + scale * (point[right] - middle[right]), y - scale * (point[up] - middle[up])];
  },

  fit() {
    Object.assign(this, { middle: extent.middle, zoom: 1, following: false });
  },

  // Shows a robot and what is round it, unless the whole run is small enough to show that.
  closeIn(frame, robot, other) {
    this.fit();
    if (!isThere(frame, robot)) return;
    const isNear = other < robots && isThere(frame, other);
    const apart = isNear ? Math.hypot(...plus(placeOf(frame, robot), placeOf(frame, other), -1)) + radii[other] : 0;
    const span = Math.max(CLOSE_UP * radii[robot], 2.4 * apart);
    const zoom = Math.min(this.canvas.clientWidth, this.canvas.clientHeight) / span / this.scale;
    if (zoom > 1.2) Object.assign(this, { zoom, following: true });
  },

  // Moves the floor by some pixels.
  pan(x, y) {
    const [[right, up], { scale }] = [this.axes, this];
    this.middle = [...this.middle];
    this.middle[right] -= x / scale;
    this.middle[up] += y / scale;
    this.following = false;
  },

  // Keeps the point under a pixel where it is. With no pixel, that is the middle.
  zoomBy(factor, at) {
    const { clientWidth, clientHeight } = this.canvas;
    const span = clientWidth / this.scale;
    const allowed = span / clamp(span / factor, LEAST_SPAN, GREATEST_SPAN);
    this.zoom *= allowed;
    if (at) this.pan((at[0] - clientWidth / 2) * (1 - allowed), (at[1] - clientHeight / 2) * (1 - allowed));
  },
};

// `redraw` follows each move, and `pick` gets the pixel of a click or tap.
function steerCamera(redraw, pick) {
  const { canvas } = camera;
  const pointers = new Map();
  let travelled = 0;
  const pixelOf = ({ clientX, clientY }) => {
    const { left, top } = canvas.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  const grip = () => {
    const [first, second = first] = pointers.values();
    return { middle: plus([0, 0], plus(first, second), 0.5), spread: Math.hypot(...plus(first, second, -1)) };
  };
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, pixelOf(event));
  };
  canvas.onpointermove = (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = grip();
    pointers.set(event.pointerId, pixelOf(event));
    const after = grip();
    const move = plus(after.middle, before.middle, -1);
    travelled += Math.hypot(...move);
    if (travelled < CLICK_SLACK) return;
    camera.pan(...move);
    if (before.spread && after.spread) camera.zoomBy(after.spread / before.spread, after.middle);
    redraw();
  };
  canvas.onpointerup = (event) => {
    if (pointers.delete(event.pointerId) && travelled < CLICK_SLACK) pick(pixelOf(event));
  };
  canvas.onpointercancel = ({ pointerId }) => pointers.delete(pointerId);
  const onWheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 40);
    camera.zoomBy(ZOOM_STEP ** clamp(-pixels / 200, -1, 1), pixelOf(event));
    redraw();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });

  const moves = {
    "+": () => camera.zoomBy(ZOOM_STEP),
    "=": () => camera.zoomBy(ZOOM_STEP),
    "-": () => camera.zoomBy(1 / ZOOM_STEP),
    0: () => camera.fit(),
    f: () => (camera.following = !camera.following),
    ArrowLeft: () => camera.pan(PAN_STEP, 0),
    ArrowRight: () => camera.pan(-PAN_STEP, 0),
    ArrowUp: () => camera.pan(0, PAN_STEP),
    ArrowDown: () => camera.pan(0, -PAN_STEP),
  };
  const press = (key) => {
    moves[key]();
    redraw();
  };
  canvas.onkeydown = (event) => {
    if (!(event.key in moves) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    press(event.key);
  };
  for (const button of document.querySelectorAll("[data-key]")) button.onclick = () => press(button.dataset.key);
}
