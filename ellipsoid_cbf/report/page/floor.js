// The bodies, from above or in 3D also from a side.

const TRAIL = 10; // s
const GRID_PITCH = 80; // pixels at least
const AXIS_HEIGHT = 18; // pixels
const isShown = (layer) => element(`show-${layer}`).checked;

// Returns where the lines are, and their texts.
function drawGrid(pen, width, height) {
  const [[right, up], { scale, middle }] = [camera.axes, camera];
  const marks = (axis, pixels) => {
    const at = middle[axis] + (run.origin[axis] ?? 0);
    const lines = gridLines(at - pixels / 2 / scale, at + pixels / 2 / scale, pixels / GRID_PITCH);
    return lines.map((mark) => ({ text: `${mark} m`, offset: scale * (mark - at) }));
  };
  const across = marks(right, width).map(({ text, offset }) => ({ text, x: width / 2 + offset }));
  const down = marks(up, height).map(({ text, offset }) => ({ text, y: height / 2 - offset }));
  for (const { x } of across) stroke(pen, [[x, 0], [x, height]], "faint");
  for (const { y } of down) stroke(pen, [[0, y], [width, y]], "faint");
  return { across, down };
}

// Returns the part of the canvas that the axes leave free.
function drawAxes(pen, { across, down }, width, height) {
  const left = 8 + Math.max(0, ...down.map(({ text }) => pen.measureText(text).width));
  const bottom = height - AXIS_HEIGHT;
  pen.beginPath();
  pen.rect(0, 0, left, height);
  pen.rect(0, bottom, width, AXIS_HEIGHT);
  fill(pen, "paper", 0.9);
  let free = left;
  for (const { text, x } of across) {
    const half = pen.measureText(text).width / 2 + 2;
    if (x - half < free || x + half > width) continue;
    label(pen, text, x, height - 8);
    free = x + half;
  }
  for (const { text, y } of down) if (y > 8 && y < bottom - 8) label(pen, text, left - 4, y, "right");
  return [left, 0, width, bottom];
}

// An arrowhead inside the body that points along its x axis.
function drawHeading(pen, pixel, frame, robot) {
  const [back, side, nose] = boxRound(outlineOf(frame, robot));
  const length = Math.min(0.35 * (nose - back), 1.6 * Math.abs(side) || Infinity);
  const tip = nose - 0.08 * (nose - back);
  const head = [[tip, 0], [tip - length, 0.4 * length], [tip - 0.7 * length, 0], [tip - length, -0.4 * length], [tip, 0]];
  stroke(pen, placed(frame, robot, head).map(pixel), "ink", 0.8);
  fill(pen, "ink", 0.75);
}

function drawUnderBodies(pen, pixel, frame, chosen) {
  const first = frameAt(times[frame] - TRAIL);
  if (camera.axes[1] === 1) {
    drawBoxes(pen, pixel, zones, "zone");
    drawBoxes(pen, pixel, walls, "obstacle");
    drawPeople(pen, pixel, camera.scale, times[frame]);
    if (isShown("plans")) drawPlans(pen, pixel, times[frame], chosen);
  }
  if (isShown("plans")) run.goals.forEach((goal, robot) => drawGoal(pen, pixel(goal), robot === chosen ? 3 : 1.5));
  for (const robot of isShown("trails") ? upTo(robots) : []) {
    stroke(pen, upTo(frame - first + 1).map((step) => pixel(poseOf(first + step, robot))), "fleet");
  }
}

// `partner` is the other body of the event in view, if there is one.
function drawFloor(frame, chosen, partner) {
  if (camera.following && isThere(frame, chosen)) camera.middle = placeOf(frame, chosen);
  element("follow").setAttribute("aria-pressed", camera.following);
  const [pen, width, height] = blank(camera.canvas);
  const pixel = camera.projection();
  const grid = drawGrid(pen, width, height);
  drawUnderBodies(pen, pixel, frame, chosen);

  const isInView = (body) => {
    const [[x, y], room] = [pixel(poseOf(frame, body)), camera.scale * radii[body]];
    return overlap([x - room, y - room, x + room, y + room], [0, 0, width, height]);
  };
  const seen = upTo(bodies.length).filter(isInView).map((body) => ({
    body,
    outline: hull(placed(frame, body, outlineOf(frame, body)).map(pixel)),
    look: body < robots ? stateOf(frame, body).look : "obstacle",
  }));
  for (const { body, outline, look } of [...seen].reverse()) {
    stroke(pen, outline, body < robots ? "ink" : "obstacle", body === chosen ? 4 : 1.5);
    fill(pen, look, body < robots ? 0.85 : 1);
  }
  for (const { body } of seen.filter(({ body }) => body < robots)) {
    if (isShown("commands")) {
      stroke(pen, pathOf(frame, body, NOMINAL).map(pixel), "nominal", 1.5);
      stroke(pen, pathOf(frame, body, FILTERED).map(pixel), "filtered", 3);
    }
    drawHeading(pen, pixel, frame, body);
  }
  if (isShown("returns")) drawReturns(pen, pixel, times[frame]);
  if (isShown("planes")) drawPlanes(pen, pixel, frame);

  const view = drawAxes(pen, grid, width, height);
  const wanted = seen.map(({ body, outline, look }) => ({
    text: bodies[body].name,
    box: boxRound(outline),
    vital: body === chosen || body === partner || look === "contact",
    rank: body === chosen ? 0 : body === partner ? 1 : look === "contact" ? 2 : 3,
  }));
  drawLabels(pen, wanted.sort((a, b) => a.rank - b.rank), view);
}

// The robot under a pixel, or near enough for a finger; else undefined.
function robotAt(frame, at) {
  const [pixel, { scale }] = [camera.projection(), camera];
  const distances = upTo(robots).map((robot) => Math.hypot(...plus(pixel(poseOf(frame, robot)), at, -1)));
  const hit = upTo(robots).filter((robot) => distances[robot] < scale * radii[robot] + 12);
  return hit.sort((a, b) => distances[a] - distances[b])[0];
}
