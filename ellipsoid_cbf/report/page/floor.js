// The bodies, from above or in 3D also from a side.

const TRAIL = 10; // s
const NAMED = 30; // bodies, beyond which only the chosen robot gets its name

const poseOf = (frame, body) =>
  body < robots ? upTo(POSE).map((column) => value(frame, body, column)) : run.obstacles[body - robots];
const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];
const plus = (a, b, factor = 1) => a.map((part, axis) => part + factor * (b[axis] ?? 0));
const yawed = (yaw) => [0, 0, Math.sin(yaw / 2), Math.cos(yaw / 2)];

// Points of a body's base frame in the world frame, always with three coordinates.
function placed(frame, body, points) {
  const pose = poseOf(frame, body);
  let [x, y, z, w] = run.dimension === 2 ? yawed(pose[2]) : pose.slice(3);
  if (run.level[body]) [x, y, z, w] = yawed(Math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z));
  const [place, two] = [plus([0, 0, 0], pose.slice(0, run.dimension)), 2 / (x * x + y * y + z * z + w * w)];
  return points.map(([a, b, c = 0]) => {
    const turn = cross([x, y, z], [a, b, c]);
    return plus(plus(plus(place, [a, b, c]), turn, two * w), cross([x, y, z], turn), two);
  });
}

// The convex outline round points of the picture.
function hull(points) {
  const half = (sorted) =>
    sorted.reduce((chain, point) => {
      const turn = (a, b) => (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0]);
      while (chain.length > 1 && turn(chain.at(-2), chain.at(-1)) <= 0) chain.pop();
      return [...chain, point];
    }, []);
  const sorted = [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  return [...half(sorted), ...half(sorted.reverse())];
}

// Everywhere that a robot went, and the obstacles that are not far beyond that.
const extent = (() => {
  const [low, high] = [Array(3).fill(Infinity), Array(3).fill(-Infinity)];
  const grow = (point, room) =>
    point.forEach((at, axis) => ([low[axis], high[axis]] = [Math.min(low[axis], at - room), Math.max(high[axis], at + room)]));
  for (const robot of upTo(robots)) {
    const room = 1.5 * Math.max(...bodies[robot].outline.map((point) => Math.hypot(...point)));
    const places = times.map((_, frame) => plus([0, 0, 0], poseOf(frame, robot).slice(0, run.dimension)));
    places.filter(([x]) => Number.isFinite(x)).forEach((place) => grow(place, room));
  }
  const reach = 0.5 * Math.max(...plus(high, low, -1));
  const near = (point) => point.every((at, axis) => at > low[axis] - reach && at < high[axis] + reach);
  const outlines = run.obstacles.flatMap((_, index) => placed(0, robots + index, bodies[robots + index].outline));
  outlines.filter(near).forEach((point) => grow(point, 0));
  return { low, high };
})();

function stateOf(frame, robot) {
  if (gapOf(frame, robot) <= 0) return "contact";
  const states = { free: "free", limited: "free", avoiding: "avoiding", braking: "avoiding" };
  return { ...states, "stale command": "idle", uncontrolled: "roaming" }[run.reasons[value(frame, robot, REASON)]] ?? "fault";
}

// Where a second of a command would take the base.
function pathOf(frame, robot, column) {
  const twist = upTo(TWIST).map((axis) => value(frame, robot, column + axis));
  let velocity = plus([0, 0, 0], twist.slice(0, run.dimension));
  const turn = run.dimension === 2 ? [0, 0, twist[2]] : twist.slice(3);
  const points = [[0, 0, 0]];
  for (let step = 0; step < 100; step++) {
    velocity = plus(velocity, cross(turn, velocity), 0.01);
    points.push(plus(points.at(-1), velocity, 0.01));
  }
  return placed(frame, robot, points);
}

function drawBoxes(pen, pixel, boxes, name) {
  pen.beginPath();
  for (let at = 0; at < boxes.length; at += 6) {
    const [x, y, cos, sin, length, width] = boxes.subarray(at, at + 6);
    [[1, 1], [-1, 1], [-1, -1], [1, -1]].forEach(([u, v], corner) => {
      const point = pixel([x + u * length * cos - v * width * sin, y + u * length * sin + v * width * cos]);
      corner ? pen.lineTo(...point) : pen.moveTo(...point);
    });
  }
  Object.assign(pen, { fillStyle: colour(name) }).fill();
}

// Those of the newest list, unless that is stale. Each row is a time, an x and a y.
function drawPeople(pen, pixel, scale, time) {
  let end = 0;
  while (end < people.length && people[end] <= time + 1e-3) end += 3;
  const listed = people[end - 3];
  if (!(time - listed <= run.people_shown_for)) return;
  for (let at = end - 3; people[at] === listed; at -= 3) {
    pen.beginPath();
    pen.arc(...pixel([people[at + 1], people[at + 2]]), scale * run.people_radius, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: colour("roaming") }).fill();
  }
}

function drawFloor(frame, chosen) {
  const [pen, width, height] = blank(element("floor"));
  const [right, up] = element("view").value.split(",").map(Number);
  const [size, middle] = [plus(extent.high, extent.low, -1), plus([0, 0, 0], plus(extent.low, extent.high), 0.5)];
  const scale = 0.88 * Math.min(width / size[right], height / size[up]);
  const pixel = (point) => [width / 2 + scale * (point[right] - middle[right]), height / 2 - scale * (point[up] - middle[up])];
  const marks = (axis, pixels) => {
    const at = middle[axis] + (run.origin[axis] ?? 0);
    return gridLines(at - pixels / 2 / scale, at + pixels / 2 / scale, 9).map((mark) => [mark, scale * (mark - at)]);
  };
  drawBoxes(pen, pixel, zones, "zone");
  drawBoxes(pen, pixel, walls, "obstacle");
  drawPeople(pen, pixel, scale, times[frame]);
  for (const [mark, offset] of marks(right, width)) {
    stroke(pen, [[width / 2 + offset, 0], [width / 2 + offset, height]], "faint");
    if (Math.abs(offset) < width / 2 - 30) label(pen, `${mark} m`, width / 2 + offset, height - 8);
  }
  for (const [mark, offset] of marks(up, height)) {
    stroke(pen, [[0, height / 2 - offset], [width, height / 2 - offset]], "faint");
    if (Math.abs(offset) < height / 2 - 20) label(pen, mark, 4, height / 2 - offset, "left");
  }
  const first = frameAt(times[frame] - TRAIL);
  for (const robot of upTo(robots)) {
    stroke(pen, upTo(frame - first + 1).map((step) => pixel(poseOf(first + step, robot))), "fleet");
  }
  const there = upTo(bodies.length).filter((body) => Number.isFinite(poseOf(frame, body)[0]));
  const outlines = bodies.map((_, body) => placed(frame, body, outlineOf(frame, body)).map(pixel));
  for (const body of there.reverse()) {
    stroke(pen, hull(outlines[body]), "ink", body === chosen ? 4 : 1.5);
    Object.assign(pen, { fillStyle: colour(body < robots ? stateOf(frame, body) : "obstacle"), globalAlpha: 0.8 }).fill();
    pen.globalAlpha = 1;
  }
  for (const robot of upTo(robots)) {
    const nose = Math.max(...outlineOf(frame, robot).map(([x]) => x));
    stroke(pen, placed(frame, robot, [[0, 0], [nose, 0]]).map(pixel), "ink");
    stroke(pen, pathOf(frame, robot, NOMINAL).map(pixel), "nominal", 3.5);
    stroke(pen, pathOf(frame, robot, FILTERED).map(pixel), "filtered", 2);
  }
  for (const body of there.filter((body) => bodies.length <= NAMED || body === chosen)) {
    const top = Math.min(...outlines[body].map(([, y]) => y));
    label(pen, bodies[body].name, pixel(poseOf(frame, body))[0], top - 9);
  }
}
