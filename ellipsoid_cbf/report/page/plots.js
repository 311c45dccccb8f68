// States, gaps and commands over time.

const [LEFT, RIGHT, TOP, BOTTOM] = [64, 14, 6, 18]; // pixels round a plot
const LANE = 16; // pixels
const MOST_LANES = 12;
const QUIET = ["free", "limited", "idle", "uncontrolled"]; // states that do not shade a plot
const leastGaps = times.map((_, frame) =>
  Array.from({ length: robots }, (_, robot) => gapOf(frame, robot)).reduce((a, b) => (a < b || isNaN(b) ? a : b)),
);

// The times that the plots show. They turn like pages, so that a click does not move what it hit.
function shownSpan(frame) {
  const [start, end, span] = [times[0], times.at(-1), Number(element("window").value)];
  if (span >= end - start) return [start, Math.max(end, start + 1e-3)];
  const from = Math.min(start + span * Math.floor((times[frame] - start) / span), end - span);
  return [from, from + span];
}

function timeAtPixel(canvas, frame, x) {
  const [from, to] = shownSpan(frame);
  return from + (to - from) * Math.min(Math.max((x - LEFT) / (canvas.clientWidth - LEFT - RIGHT), 0), 0.9999);
}

const spans = new Map();

// The unbroken spans of time in which a robot had one look.
function spansOf(robot) {
  if (!spans.has(robot)) {
    const found = [];
    times.forEach((time, frame) => {
      const { look } = stateOf(frame, robot);
      if (found.at(-1)?.look !== look) found.push({ look, start: time });
      found.at(-1).end = times[frame + 1] ?? time;
    });
    // Contacts come last, so that nothing covers even the shortest.
    const contacts = outranking[robot].filter(({ kind }) => kind === "contact");
    const rest = found.filter(({ look }) => look !== "contact" || !contacts.length);
    spans.set(robot, [...rest, ...contacts.map(({ start, end }) => ({ look: "contact", start, end }))]);
  }
  return spans.get(robot);
}

function drawStates(pen, robot, [from, to], across, top, height, alpha, skipped = []) {
  for (const { look, start, end } of spansOf(robot)) {
    if (end < from || start > to || skipped.includes(look)) continue;
    const [left, right] = [across(Math.max(start, from)), across(Math.min(end, to))];
    Object.assign(pen, { fillStyle: colour(look), globalAlpha: alpha });
    pen.fillRect(left, top, Math.max(right - left, look === "contact" ? 2 : 0.5), height);
  }
  pen.globalAlpha = 1;
}

function drawTimeAxis(pen, [from, to], across, width, height) {
  for (const time of gridLines(from, to, width / 80)) {
    if (across(time) + pen.measureText(`${time} s`).width / 2 < width) label(pen, `${time} s`, across(time), height - 7);
  }
}

// The robots that have a lane: of a large fleet, the chosen one and those of the key events first.
function lanesFor(chosen) {
  const named = run.highlights.flatMap(({ robot, body }) => [robot, body]).map((name) => numberOf.get(name));
  const ranked = new Set([chosen, ...named.filter((body) => body < robots), ...upTo(Math.min(robots, MOST_LANES))]);
  return [...ranked].slice(0, MOST_LANES).sort((a, b) => a - b);
}

// The end of a name tells the robots of a fleet apart.
function shortened(pen, name, width) {
  let text = name;
  for (let cut = 1; pen.measureText(text).width > width; cut++) text = `…${name.slice(cut)}`;
  return text;
}

function drawLanes(frame, chosen) {
  const lanes = lanesFor(chosen);
  element("lanes").style.height = `${TOP + LANE * lanes.length + BOTTOM}px`;
  const [pen, width, height] = blank(element("lanes"));
  const [from, to] = shownSpan(frame);
  const across = (time) => LEFT + ((width - LEFT - RIGHT) * (time - from)) / (to - from);
  drawTimeAxis(pen, [from, to], across, width, height);
  lanes.forEach((robot, lane) => {
    drawStates(pen, robot, [from, to], across, TOP + LANE * lane, LANE - 3, 1);
    pen.font = `${robot === chosen ? "bold " : ""}12px system-ui, sans-serif`;
    label(pen, shortened(pen, bodies[robot].name, LEFT - 6), LEFT - 5, TOP + LANE * (lane + 0.45), "right");
  });
}

// Each line is a function of the frame, then the arguments of `stroke`. `warp` spaces the vertical axis.
function drawPlot(id, frame, chosen, lines, warp = (y) => y, marks = null) {
  const [pen, width, height] = blank(element(id));
  const [from, to] = shownSpan(frame);
  const frames = Array.from({ length: frameAt(to) - frameAt(from) + 1 }, (_, step) => frameAt(from) + step);
  let [low, high] = [0, 0.01];
  for (const [at] of lines) {
    for (const y of frames.map(at)) if (Math.abs(y) < 1e6) [low, high] = [Math.min(low, y), Math.max(high, y)];
  }
  const across = (time) => LEFT + ((width - LEFT - RIGHT) * (time - from)) / (to - from);
  const down = (y) => TOP + ((height - TOP - BOTTOM) * (warp(high) - warp(y))) / (warp(high) - warp(low));
  drawStates(pen, chosen, [from, to], across, TOP, height - TOP - BOTTOM, 0.25, QUIET);
  let labelled = Infinity;
  for (const y of marks?.filter((mark) => mark >= low && mark <= high) ?? gridLines(low, high, 4)) {
    if (y !== 0 && (labelled - down(y) < 14 || Math.abs(down(y) - down(0)) < 14)) continue;
    stroke(pen, [[LEFT, down(y)], [width - RIGHT, down(y)]], y ? "faint" : "fleet");
    label(pen, y, LEFT - 5, (labelled = down(y)), "right");
  }
  drawTimeAxis(pen, [from, to], across, width, height);
  for (const [at, ...style] of lines) stroke(pen, frames.map((at_) => [across(times[at_]), down(at(at_))]), ...style);
}

let plotted = ""; // all that the curves depend on. While it stays the same, only the cursors move.

function drawPlots(frame, chosen) {
  const [from, to] = shownSpan(frame);
  const wanted = [chosen, from, to, element("gaps").clientWidth, window.devicePixelRatio].join();
  if (wanted !== plotted) drawCurves(frame, chosen);
  plotted = wanted;
  for (const cursor of document.querySelectorAll(".cursor")) {
    cursor.style.left = `calc(${LEFT}px + (100% - ${LEFT + RIGHT}px) * ${(times[frame] - from) / (to - from)})`;
  }
}

function drawCurves(frame, chosen) {
  drawLanes(frame, chosen);
  const gaps = [
    [() => run.margin, "ink", 1, [2, 3]],
    [(at) => leastGaps[at], "fleet", 1],
    [(at) => gapOf(at, chosen), "ink", 1.5],
    [(at) => clearanceOf(at, chosen), "return", 1.5],
  ];
  // Even near contact, and like a logarithm beyond the margin.
  const sizes = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 1000];
  const marks = [...sizes.map((size) => -size).reverse(), 0, ...sizes];
  drawPlot("gaps", frame, chosen, gaps, (y) => Math.asinh(y / run.margin), marks);
  const commands = (axis, dashes) => [
    [(at) => value(at, chosen, NOMINAL + axis), "nominal", 2.5, dashes],
    [(at) => value(at, chosen, FILTERED + axis), "filtered", 1.5, dashes],
  ];
  drawPlot("speeds", frame, chosen, upTo(run.dimension).flatMap((axis) => commands(axis, axis ? [4, 2 * axis] : [])));
  const angular = upTo(TWIST).slice(run.dimension);
  drawPlot("turns", frame, chosen, angular.flatMap((axis) => commands(axis, axis < TWIST - 1 ? [4, 3] : [])));
}
