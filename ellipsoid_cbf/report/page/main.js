// The moment in view, and the controls.

let now = times[0];
let partner; // the number of the other body of the event in view
let playedAt = null; // the browser's time of the last step of play, or null while paused

function show(time) {
  now = clamp(time, times[0], times.at(-1));
  const [frame, chosen] = [frameAt(now), element("robot").selectedIndex];
  element("scrub").value = frame;
  element("clock").textContent = `${times[frame].toFixed(2)} s`;
  const nearest = run.names[value(frame, chosen, NEAREST)];
  const gap = nearest ? ` Gap: ${fixed(gapOf(frame, chosen), 3)} m to ${nearest}.` : "";
  element("state").textContent = `${stateOf(frame, chosen).phrase}.${gap}`;
  drawFloor(frame, chosen, partner);
  drawPlots(frame, chosen);
}

const redraw = () => show(now);

function setPlaying(playing) {
  const idle = playedAt === null;
  playedAt = playing ? performance.now() : null;
  element("play").textContent = playing ? "Pause" : "Play";
  if (playing && now >= times.at(-1)) now = times[0];
  if (playing && idle) requestAnimationFrame(playOn);
}

function playOn() {
  if (playedAt === null) return;
  const elapsed = (performance.now() - playedAt) / 1000;
  playedAt += 1000 * elapsed;
  show(now + elapsed * Number(element("speed").value));
  now < times.at(-1) ? requestAnimationFrame(playOn) : setPlaying(false);
}

function choose(robot) {
  if (robot === undefined) return;
  element("robot").selectedIndex = robot;
  partner = undefined;
  redraw();
}

function goTo(time, robot, body) {
  element("robot").selectedIndex = numberOf.get(robot);
  partner = numberOf.get(body);
  setPlaying(false);
  // A long run has lost some ticks, so take the first frame that is not before the time.
  const before = frameAt(time);
  const frame = times[before] < time - 1e-3 ? Math.min(before + 1, times.length - 1) : before;
  camera.closeIn(frame, numberOf.get(robot), partner);
  show(times[frame]);
}

let hasOpened = false; // until then the page stays at its top

function visit(time, robot, body) {
  goTo(time, robot, body);
  if (hasOpened) camera.canvas.scrollIntoView({ block: "nearest" });
}

writeVerdict();
listHighlights(visit);
listRobots(visit);
listAlerts(visit);
listEvents(visit);
listUnused();
trimLegend();
bodies.slice(0, robots).forEach(({ name }) => append(element("robot"), "option", name));
element("scrub").max = times.length - 1;
element("scrub").oninput = ({ target }) => show(times[target.value]);
element("play").onclick = () => setPlaying(playedAt === null);
const seen = findings.closest_return;
const isReturnCloser = seen && (!findings.closest || findings.min_clearance < findings.min_gap);
element("closest").hidden = !findings.closest && !seen;
element("closest").onclick = () =>
  isReturnCloser ? goTo(seen.time, seen.robot) : goTo(findings.closest.time, ...findings.closest.bodies);
element("view").hidden = run.dimension === 2;
element("robot").onchange = ({ target }) => choose(target.selectedIndex);
element("view").onchange = element("window").onchange = element("legend").onchange = window.onresize = redraw;
for (const canvas of document.querySelectorAll(".plot")) {
  canvas.onpointerdown = canvas.onpointermove = ({ buttons, offsetX }) => {
    if (buttons) show(timeAtPixel(canvas, frameAt(now), offsetX));
  };
}
element("lanes").onclick = ({ offsetY }) => choose(lanesFor(element("robot").selectedIndex)[Math.floor((offsetY - TOP) / LANE)]);
steerCamera(redraw, (pixel) => choose(robotAt(frameAt(now), pixel)));
run.highlights.length ? element("highlights").querySelector("button").click() : redraw();
hasOpened = true;
