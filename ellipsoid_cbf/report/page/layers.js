// All that lies flat on the floor: walls, zones, people, plans, goals, sensor returns and planes.

const [walls, zones, people, planes, planeEnds] = [run.walls, run.zones, run.people, run.planes, run.plane_ends].map(unpacked);
const FRESH = 0.5; // s within which returns are drawn in full colour

// For each robot, its sets of points in the order of time.
function setsOf(layer) {
  const [points, sets] = [unpacked(layer.points), upTo(robots).map(() => [])];
  let end = 0;
  for (const [robot, time, count] of layer.sets) sets[robot].push({ time, points: points.subarray(end, (end += 2 * count)) });
  return sets;
}

const [plans, returns] = [run.plans, run.returns].map(setsOf);
const newestAt = (sets, time) => lastAt(sets.length, (index) => sets[index].time, time);
const pairsOf = (points) => upTo(points.length / 2).map((index) => [points[2 * index], points[2 * index + 1]]);

function drawBoxes(pen, pixel, boxes, name) {
  pen.beginPath();
  for (let at = 0; at < boxes.length; at += 6) {
    const [x, y, cos, sin, length, width] = boxes.subarray(at, at + 6);
    [[1, 1], [-1, 1], [-1, -1], [1, -1]].forEach(([u, v], corner) => {
      const point = pixel([x + u * length * cos - v * width * sin, y + u * length * sin + v * width * cos]);
      corner ? pen.lineTo(...point) : pen.moveTo(...point);
    });
  }
  fill(pen, name);
}

function circle(pen, [x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

// Those of the newest list, unless that is stale. Each row is a time, an x and a y.
function drawPeople(pen, pixel, scale, time) {
  const last = 3 * lastAt(people.length / 3, (row) => people[3 * row], time + 1e-3);
  const listed = people[last];
  if (!(time - listed <= run.people_shown_for)) return;
  for (let at = last; people[at] === listed; at -= 3) {
    const place = pixel([people[at + 1], people[at + 2]]);
    circle(pen, place, scale * run.people_radius);
    fill(pen, "person", 0.55);
    circle(pen, place, 0.4 * scale * run.people_radius);
    fill(pen, "person");
  }
}

function drawGoal(pen, [x, y], width) {
  for (const side of [-5, 5]) stroke(pen, [[x - 5, y - side], [x + 5, y + side]], "plan", width);
}

function drawPlans(pen, pixel, time, chosen) {
  plans.forEach((sets, robot) => {
    const plan = sets[newestAt(sets, time)];
    if (!plan?.points.length || time - plan.time > run.plan_timeouts[robot] + 2 * run.plans.period) return;
    const line = pairsOf(plan.points).map(pixel);
    stroke(pen, line, "plan", robot === chosen ? 2.5 : 1, [2, 4]);
    if (!run.goals.length) drawGoal(pen, line.at(-1), robot === chosen ? 3 : 1.5);
  });
}

// A long run has lost some readings. The nearest in time then stands in, and is drawn pale.
function drawReturns(pen, pixel, time) {
  for (const sets of returns) {
    const newest = newestAt(sets, time);
    const age = (set) => (set ? Math.abs(time - set.time) : Infinity);
    const set = run.returns.period && age(sets[newest + 1]) < age(sets[newest]) ? sets[newest + 1] : sets[newest];
    if (age(set) > FRESH + run.returns.period) continue;
    pen.beginPath();
    for (const [x, y] of pairsOf(set.points).map(pixel)) pen.rect(x - 1.5, y - 1.5, 3, 3);
    fill(pen, "return", age(set) <= FRESH ? 1 : 0.3);
  }
  const closest = findings.closest_return;
  if (closest && Math.abs(time - closest.time) <= FRESH) {
    const [x, y] = pixel(plus(closest.point, run.origin, -1));
    stroke(pen, upTo(17).map((step) => [x + 7 * Math.cos((step * Math.PI) / 8), y + 7 * Math.sin((step * Math.PI) / 8)]), "return", 2);
  }
}

// A piece of each plane, beside its robot. Each row is the robot, a normal and an offset.
function drawPlanes(pen, pixel, frame) {
  for (let row = planeEnds[frame - 1] ?? 0; row < planeEnds[frame]; row++) {
    const [robot, x, y, offset] = planes.subarray(4 * row, 4 * row + 4);
    const place = placeOf(frame, robot);
    const foot = plus(place, [x, y], offset - x * place[0] - y * place[1]);
    stroke(pen, [-1.2, 1.2].map((side) => pixel(plus(foot, [-y, x], side * radii[robot]))), "ink", 1.2, [6, 3]);
  }
}
