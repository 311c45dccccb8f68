// The run's data, and where its bodies are.
"use strict";

const element = (id) => document.getElementById(id);
const run = JSON.parse(element("data").textContent);
const { findings, times, bodies, events } = run;
const robots = bodies.length - run.obstacles.length;
const numberOf = new Map(bodies.map(({ name }, body) => [name, body]));
const radiusOf = ({ outline }) => Math.max(...outline.map((point) => Math.hypot(...point)));
const radii = bodies.map((body) => Math.max(...[body, ...body.changes].map(radiusOf)));
const upTo = (length) => Array.from({ length }, (_, index) => index);
const clamp = (number, low, high) => Math.min(Math.max(number, low), high);
const fixed = (number, digits) => (Number.isFinite(number) ? number.toFixed(digits) : "none");

function unpacked(text) {
  const chars = atob(text);
  const bytes = new Uint8Array(chars.length);
  for (let at = 0; at < chars.length; at++) bytes[at] = chars.charCodeAt(at);
  return new Float32Array(bytes.buffer);
}

// The columns of one robot in one frame, as Frames.table lays them out.
const numbers = unpacked(run.frames);
const [POSE, TWIST] = run.dimension === 2 ? [3, 3] : [7, 6];
const [NOMINAL, FILTERED] = [POSE, POSE + TWIST];
const [REASON, BLOCKER, NEAREST, GAP, WIDTH] = [0, 1, 2, 3, 4].map((column) => FILTERED + TWIST + column);
const NO_GAP = 1e29;
const value = (frame, robot, column) => numbers[(frame * robots + robot) * WIDTH + column];
const gapOf = (frame, robot) => (value(frame, robot, GAP) < NO_GAP ? value(frame, robot, GAP) : NaN);

// The last of some rising values that is at or before a time, or -1.
function lastAt(length, timeOf, time) {
  let [low, high] = [-1, length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    [low, high] = timeOf(middle) <= time + 1e-4 ? [middle, high] : [low, middle - 1];
  }
  return low;
}

const frameAt = (time) => Math.max(lastAt(times.length, (frame) => times[frame], time), 0);

// Each robot's clearance to what its sensors saw, by frame. A reading stands until the next, unless that is long in coming.
const clearances = new Float32Array(times.length * robots).fill(NaN);
const readings = unpacked(run.clearances);
const newestFrames = upTo(robots).map(() => -1);
for (let at = 0; at < readings.length; at += 3) {
  const [robot, time, clearance] = readings.subarray(at, at + 3);
  const first = frameAt(time);
  const last = frameAt(time + 0.5 + 2 * run.clearance_period);
  const earlier = newestFrames[robot] === first ? clearances[first * robots + robot] : Infinity;
  for (let frame = first; frame <= last; frame++) clearances[frame * robots + robot] = clearance;
  clearances[first * robots + robot] = Math.min(earlier, clearance);
  newestFrames[robot] = first;
}
const clearanceOf = (frame, robot) => clearances[frame * robots + robot];

// A body's outline in its base frame, as it was in a frame.
function outlineOf(frame, body) {
  const past = bodies[body].changes.filter(({ time }) => time <= times[frame]);
  return (past.pop() ?? bodies[body]).outline;
}

// For each robot, the events that outrank the reason of its command, the gravest first.
const outranking = upTo(robots).map(() => []);
for (const kinds of [["contact"], ["waiting", "blocked"]]) {
  for (const event of events.filter(({ kind }) => kinds.includes(kind))) {
    outranking[numberOf.get(event.robot)].push(event);
    if (event.kind === "contact") outranking[numberOf.get(event.body)]?.push(event);
  }
}

// A robot's state: `look` names its colour, and `phrase` says it in words.
function stateOf(frame, robot) {
  const reason = value(frame, robot, REASON);
  const { word, phrase } = run.reasons[reason];
  const holds = ({ start, end }) => start - 1e-3 <= times[frame] && times[frame] < end - 1e-3;
  const event = outranking[robot].find(holds);
  if (event?.kind === "contact") {
    return { look: "contact", phrase: `contact with ${event.robot === bodies[robot].name ? event.body : event.robot}` };
  }
  if (gapOf(frame, robot) <= 0) return { look: "contact", phrase: `contact with ${run.names[value(frame, robot, NEAREST)]}` };
  if (event && word !== "stopped") return { look: event.kind, phrase: event.text };
  const blocker = word === "intervention" && run.names[value(frame, robot, BLOCKER)];
  return { look: reason === run.idle ? "idle" : word, phrase: blocker ? `${phrase} for ${blocker}` : phrase };
}

const poseOf = (frame, body) =>
  body < robots ? upTo(POSE).map((column) => value(frame, body, column)) : run.obstacles[body - robots];
const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];
const plus = (a, b, factor = 1) => a.map((part, axis) => part + factor * (b[axis] ?? 0));
const yawed = (yaw) => [0, 0, Math.sin(yaw / 2), Math.cos(yaw / 2)];

const placeOf = (frame, body) => plus([0, 0, 0], poseOf(frame, body).slice(0, run.dimension));
const isThere = (frame, body) => Number.isFinite(poseOf(frame, body)[0]);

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
