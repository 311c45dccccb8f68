// Gaps and commands over time.

const [LEFT, RIGHT, TOP, BOTTOM] = [46, 10, 6, 18]; // pixels round a plot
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
  for (const { kind, robot, body, start, end } of findings.events) {
    const own = robot === bodies[chosen].name || (kind === "contact" && body === bodies[chosen].name);
    if (!own || end < from || start > to) continue;
    const name = { contact: "contact", intervention: "avoiding" }[kind] ?? "fault";
    const [left, right] = [across(Math.max(start, from)), across(Math.min(end, to))];
    Object.assign(pen, { fillStyle: colour(name), globalAlpha: kind === "contact" ? 0.45 : 0.2 });
    pen.fillRect(left, TOP, Math.max(right - left, 1), height - TOP - BOTTOM);
  }
  pen.globalAlpha = 1;
  let labelled = Infinity;
  for (const y of marks?.filter((mark) => mark >= low && mark <= high) ?? gridLines(low, high, 4)) {
    if (y !== 0 && (labelled - down(y) < 14 || Math.abs(down(y) - down(0)) < 14)) continue;
    stroke(pen, [[LEFT, down(y)], [width - RIGHT, down(y)]], y ? "faint" : "fleet");
    label(pen, y, LEFT - 5, (labelled = down(y)), "right");
  }
  for (const time of gridLines(from, to, 8)) label(pen, time, across(time), height - 7);
  for (const [at, ...style] of lines) stroke(pen, frames.map((at_) => [across(times[at_]), down(at(at_))]), ...style);
  stroke(pen, [[across(times[frame]), TOP], [across(times[frame]), height - BOTTOM]], "ink");
}

function drawPlots(frame, chosen) {
  const gaps = [
    [() => run.margin, "ink", 1, [2, 3]],
    [(at) => leastGaps[at], "fleet", 1],
    [(at) => gapOf(at, chosen), "ink", 1.5],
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
