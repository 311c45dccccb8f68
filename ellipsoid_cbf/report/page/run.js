// The run's data, and what the drawings share.
"use strict";

const element = (id) => document.getElementById(id);
const run = JSON.parse(element("data").textContent);
const { findings, times, bodies } = run;
const robots = bodies.length - run.obstacles.length;
const unpacked = (text) => new Float32Array(Uint8Array.from(atob(text), (char) => char.charCodeAt(0)).buffer);
const [numbers, walls, zones, people] = [run.frames, run.walls, run.zones, run.people].map(unpacked);

// The columns of one robot in one frame, as Page.add lays them out.
const [POSE, TWIST] = run.dimension === 2 ? [3, 3] : [7, 6];
const [NOMINAL, FILTERED] = [POSE, POSE + TWIST];
const [REASON, BLOCKER, NEAREST, GAP, WIDTH] = [0, 1, 2, 3, 4].map((column) => FILTERED + TWIST + column);
const upTo = (length) => Array.from({ length }, (_, index) => index);
const NO_GAP = 1e29;
const value = (frame, robot, column) => numbers[(frame * robots + robot) * WIDTH + column];
const gapOf = (frame, robot) => (value(frame, robot, GAP) < NO_GAP ? value(frame, robot, GAP) : NaN);
const styles = getComputedStyle(document.documentElement);
const colour = (name) => styles.getPropertyValue(`--${name}`);
const fixed = (number, digits) => (Number.isFinite(number) ? number.toFixed(digits) : "none");

// The last frame at or before a time.
function frameAt(time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    [low, high] = times[middle] <= time + 1e-4 ? [middle, high] : [low, middle - 1];
  }
  return low;
}

// A body's outline in its base frame, as it was in a frame.
function outlineOf(frame, body) {
  const past = bodies[body].changes.filter(({ time }) => time <= times[frame]);
  return (past.pop() ?? bodies[body]).outline;
}

// A cleared context in CSS pixels, and its size.
function blank(canvas) {
  const [width, height, scale] = [canvas.clientWidth, canvas.clientHeight, window.devicePixelRatio];
  [canvas.width, canvas.height] = [width * scale, height * scale];
  const pen = canvas.getContext("2d");
  pen.scale(scale, scale);
  pen.font = "12px system-ui, sans-serif";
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
