// The view from above.

const TRAIL = 10; // s
const NAMED = 30; // robots, beyond which only the chosen one gets its name

const poseOf = (frame, body) =>
  body < robots ? [X, Y, YAW].map((column) => value(frame, body, column)) : run.obstacles[body - robots];
const placed = ([x, y, yaw], points) =>
  points.map(([u, v]) => [x + u * Math.cos(yaw) - v * Math.sin(yaw), y + u * Math.sin(yaw) + v * Math.cos(yaw)]);
const radiusOf = (body) => Math.max(...bodies[body].outline.map((point) => Math.hypot(...point)));

// Everywhere that a robot went, and the obstacles that are not far beyond that.
const extent = (() => {
  const box = { low: [Infinity, Infinity], high: [-Infinity, -Infinity] };
  const grow = (point, room) =>
    [0, 1].forEach((axis) => {
      box.low[axis] = Math.min(box.low[axis], point[axis] - room);
      box.high[axis] = Math.max(box.high[axis], point[axis] + room);
    });
  for (let robot = 0; robot < robots; robot++) {
    const room = 1.5 * radiusOf(robot);
    times.forEach((_, frame) => Number.isFinite(value(frame, robot, X)) && grow(poseOf(frame, robot), room));
  }
  const reach = 0.5 * Math.max(box.high[0] - box.low[0], box.high[1] - box.low[1]);
  const near = (point) => point.every((at, axis) => at > box.low[axis] - reach && at < box.high[axis] + reach);
  const outlines = run.obstacles.flatMap((pose, index) => placed(pose, bodies[robots + index].outline));
  outlines.filter(near).forEach((point) => grow(point, 0));
  return box;
})();

function stateOf(frame, robot) {
  if (gapOf(frame, robot) <= 0) return "contact";
  const states = { free: "free", limited: "free", avoiding: "avoiding", braking: "avoiding", "stale command": "idle" };
  return states[run.reasons[value(frame, robot, REASON)]] ?? "fault";
}

// Where a second of a command would take the base.
function pathOf(frame, robot, column) {
  const [vx, vy, wz] = [0, 1, 2].map((axis) => value(frame, robot, column + axis));
  const point = [0, 0];
  const steps = Array.from({ length: 20 }, (_, step) => {
    const [[x, y]] = placed([...point, (wz * (step + 0.5)) / 20], [[vx / 20, vy / 20]]);
    return [...Object.assign(point, [x, y])];
  });
  return placed(poseOf(frame, robot), [[0, 0], ...steps]);
}

function drawFloor(frame, chosen) {
  const [pen, width, height] = blank(element("floor"));
  const { low, high } = extent;
  const scale = 0.88 * Math.min(width / (high[0] - low[0]), height / (high[1] - low[1]));
  const [midX, midY] = [0, 1].map((axis) => (low[axis] + high[axis]) / 2);
  const pixel = ([x, y]) => [width / 2 + scale * (x - midX), height / 2 - scale * (y - midY)];
  const [originX, originY] = run.origin;
  for (const x of gridLines(originX + midX - width / 2 / scale, originX + midX + width / 2 / scale, 9)) {
    const [across] = pixel([x - originX, 0]);
    stroke(pen, [[across, 0], [across, height]], "faint");
    if (across > 40) label(pen, `${x} m`, across, height - 8);
  }
  for (const y of gridLines(originY + midY - height / 2 / scale, originY + midY + height / 2 / scale, 9)) {
    const [, down] = pixel([0, y - originY]);
    stroke(pen, [[0, down], [width, down]], "faint");
    if (down < height - 20) label(pen, y, 4, down, "left");
  }
  const first = frameAt(times[frame] - TRAIL);
  for (let robot = 0; robot < robots; robot++) {
    const trail = Array.from({ length: frame - first + 1 }, (_, step) => pixel(poseOf(first + step, robot)));
    stroke(pen, trail, "fleet");
  }
  for (let body = bodies.length - 1; body >= 0; body--) {
    const outline = placed(poseOf(frame, body), bodies[body].outline).map(pixel);
    stroke(pen, [...outline, outline[0]], "ink", body === chosen ? 4 : 1.5);
    Object.assign(pen, { fillStyle: colour(body < robots ? stateOf(frame, body) : "obstacle"), globalAlpha: 0.8 }).fill();
    pen.globalAlpha = 1;
  }
  for (let robot = 0; robot < robots; robot++) {
    const nose = Math.max(...bodies[robot].outline.map(([x]) => x));
    stroke(pen, placed(poseOf(frame, robot), [[0, 0], [nose, 0]]).map(pixel), "ink");
    stroke(pen, pathOf(frame, robot, NOMINAL).map(pixel), "nominal", 3.5);
    stroke(pen, pathOf(frame, robot, FILTERED).map(pixel), "filtered", 2);
  }
  bodies.forEach(({ name, outline }, body) => {
    const points = placed(poseOf(frame, body), outline).map(pixel);
    const top = Math.min(...points.map(([, y]) => y));
    if (bodies.length <= NAMED || body === chosen) label(pen, name, pixel(poseOf(frame, body))[0], top - 9);
  });
}
