// The words, the table and the controls.

let now = times[0];
let playedAt = null; // the browser's time of the last step of play, or null while paused

function append(parent, tag, text) {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function show(time) {
  now = Math.min(Math.max(time, times[0]), times.at(-1));
  const [frame, chosen] = [frameAt(now), element("robot").selectedIndex];
  element("scrub").value = frame;
  element("clock").textContent = `${times[frame].toFixed(2)} s`;
  const [blocker, nearest] = [BLOCKER, NEAREST].map((column) => run.names[value(frame, chosen, column)]);
  element("state").textContent =
    `Command: ${run.reasons[value(frame, chosen, REASON)]}${blocker ? `, for ${blocker}` : ""}.` +
    (nearest ? ` Gap: ${fixed(gapOf(frame, chosen), 3)} m to ${nearest}.` : "");
  drawFloor(frame, chosen);
  drawPlots(frame, chosen);
}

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

function goTo(time, robot) {
  element("robot").selectedIndex = bodies.findIndex(({ name }) => name === robot);
  setPlaying(false);
  // A long run has lost some ticks, so take the first frame that is not before the time.
  const frame = frameAt(time);
  show(times[frame] < time - 1e-3 ? (times[frame + 1] ?? time) : time);
}

// A row that leads to the start of an event.
function appendRow(table, event, cells) {
  const row = Object.assign(append(table, "tr", ""), { className: event.kind, tabIndex: 0 });
  const first = [fixed(event.start, 2), fixed(event.end - event.start, 2), event.kind.replace("_", " ")];
  for (const text of [...first, ...cells]) append(row, "td", text);
  row.onclick = () => {
    goTo(event.start, event.robot);
    element("floor").scrollIntoView({ block: "center" });
  };
  row.onkeydown = ({ key }) => key === "Enter" && row.click();
}

function listAlerts() {
  element("alerted").hidden = !findings.alerts.length;
  for (const alert of findings.alerts) appendRow(element("alerts"), alert, [alert.text]);
}

function listEvents() {
  const [table, kind] = [element("events"), element("kind").value];
  table.replaceChildren();
  for (const event of findings.events.filter((event) => !kind || event.kind === kind)) {
    const sizeless = event.kind === "contact" || "text" in event;
    const sizes = [event.speed_change, event.turn_change].map((size) => (sizeless ? "" : fixed(size, 2)));
    appendRow(table, event, [event.robot, event.body ?? "", ...sizes, fixed(event.min_gap, 3)]);
  }
  if (!table.rows.length) append(append(table, "tr", ""), "td", "None").colSpan = 8;
}

function writeVerdict() {
  const { closest, problems, failures } = findings;
  const verdict = element("verdict");
  append(verdict, "b", findings.touched ? "Contact. " : problems.length ? "Incomplete. " : "No contact. ");
  verdict.append(
    closest
      ? `The least gap was ${fixed(findings.min_gap, 3)} m, between ${closest.bodies.join(" and ")} at ${fixed(closest.time, 2)} s. `
      : "There was no pair of bodies to measure. ",
    `The filter ${findings.mode === "recorded" ? "would have stepped" : "stepped"} in at ${findings.interventions} of ${findings.ticks} ticks.`,
  );
  verdict.classList.toggle("bad", findings.touched || problems.length + failures.length > 0);
  const thinned = run.stride > 1 ? [`the drawings show one tick in ${run.stride}: the one with the least gap`] : [];
  for (const note of [...problems, ...failures, ...findings.notes, ...thinned]) append(element("notes"), "li", note);
}

writeVerdict();
bodies.slice(0, robots).forEach(({ name }) => append(element("robot"), "option", name));
for (const kind of new Set(findings.events.map((event) => event.kind))) {
  append(element("kind"), "option", kind.replace("_", " ")).value = kind;
}
listAlerts();
listEvents();
element("scrub").max = times.length - 1;
element("scrub").oninput = ({ target }) => show(times[target.value]);
element("play").onclick = () => setPlaying(playedAt === null);
element("kind").onchange = listEvents;
element("closest").disabled = !findings.closest;
element("closest").onclick = () => goTo(findings.closest.time, findings.closest.bodies[0]);
element("view").hidden = run.dimension === 2;
element("view").onchange = element("robot").onchange = element("window").onchange = window.onresize = () => show(now);
for (const canvas of document.querySelectorAll(".plot")) {
  canvas.onpointerdown = canvas.onpointermove = ({ buttons, offsetX }) => {
    if (buttons) show(timeAtPixel(canvas, frameAt(now), offsetX));
  };
}
findings.closest ? element("closest").click() : show(now);
