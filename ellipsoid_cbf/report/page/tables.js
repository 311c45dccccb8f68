// The words: the verdict, the key events, and the folded lists. Whatever a user named is only ever set as text.

const ROWS_AT_ONCE = 100;

function append(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function appendRow(table, cells, onChoice) {
  const row = append(table, "tr");
  for (const text of cells) append(row, "td", text);
  if (onChoice) {
    Object.assign(row, { tabIndex: 0, onclick: onChoice, onkeydown: ({ key }) => key === "Enter" && onChoice() });
  }
  return row;
}

// A fold with nothing in it is not shown.
function count(fold, number) {
  element(fold).hidden = !number;
  element(fold).querySelector("summary").append(` (${number})`);
}

function writeVerdict() {
  const { kind, headline, lead, figures, caveats } = run.verdict;
  element("verdict").className = kind;
  element("headline").textContent = `${headline}.`;
  element("lead").textContent = lead;
  element("figures").textContent = figures;
  const [shown, rest] = [caveats.slice(0, 3), caveats.slice(3)];
  for (const caveat of shown) append(element("caveats"), "li", caveat);
  if (rest.length) append(element("caveats"), "li", `${rest.length} more are among the notes`);
  const unused = findings.unused_topics?.length;
  if (unused) {
    const text = `${unused} ${unused > 1 ? "topics look like inputs and were" : "topic looks like an input and was"} not used`;
    append(append(element("caveats"), "li"), "a", text).href = "#unused-fold";
  }
  const thinned = run.stride > 1 ? [`the drawings show one tick in ${run.stride}: the one with the least gap`] : [];
  const sparse = run.returns.period ? [`of each robot's returns, one reading in ${run.returns.period} s is drawn`] : [];
  const notes = [...rest, ...findings.notes, ...thinned, ...sparse];
  for (const note of notes) append(element("notes"), "li", note);
  count("notes-fold", notes.length);
}

// `visit` goes to a time, a robot and another body.
function listHighlights(visit) {
  const names = { close: "closest call" };
  for (const { kind, time, robot, body, title, details } of run.highlights) {
    const item = append(element("highlights"), "li", "", kind);
    const button = Object.assign(append(item, "button"), { type: "button" });
    append(button, "small", `${names[kind] ?? kind} at ${fixed(time, 2)} s`);
    append(button, "b", title);
    for (const detail of details) append(item, "p", detail);
    button.onclick = () => {
      for (const other of element("highlights").querySelectorAll("button")) other.setAttribute("aria-expanded", other === button);
      visit(time, robot, body);
    };
  }
  if (!run.highlights.length) append(element("highlights"), "li", "None: no contact, alert, stop, gap or intervention.", "none");
}

function listRobots(visit) {
  const entries = Object.entries(findings.robots);
  for (const [name, robot] of entries) {
    const cells = [robot.poses ?? "", robot.commands ?? "", robot.interventions, fixed(robot.min_gap, 3), fixed(robot.min_clearance, 3)];
    appendRow(element("robots"), [name, ...cells], () => visit(now, name));
  }
  count("robots-fold", entries.length);
}

function listAlerts(visit) {
  for (const { start, end, kind, robot, body, text } of findings.alerts) {
    appendRow(element("alerts"), [fixed(start, 2), fixed(end - start, 2), kind, text], () => visit(start, robot, body));
  }
  count("alerts-fold", findings.alerts.length);
}

function listUnused() {
  const unused = findings.unused_topics ?? [];
  for (const { topic, type, messages, reason } of unused) appendRow(element("unused"), [topic, type, messages, reason]);
  count("unused-fold", unused.length);
  element("unused-fold").open = run.verdict.kind === "nothing_to_judge";
  element("caveats").onclick = ({ target }) => target.hash && (element("unused-fold").open = true);
}

function listEvents(visit) {
  const list = (most) => {
    const phrase = element("kind").value;
    const matching = events.filter((event) => !phrase || event.phrase === phrase);
    element("events").replaceChildren();
    for (const event of matching.slice(0, most)) {
      const { start, end, robot, body } = event;
      const sizeless = event.kind === "contact" || "text" in event;
      const sizes = [event.speed_change, event.turn_change].map((size) => (sizeless ? "" : fixed(size, 2)));
      const gap = Number.isFinite(event.min_gap) ? fixed(event.min_gap, 3) : "";
      const cells = [fixed(start, 2), fixed(end - start, 2), event.phrase, robot, body ?? "", ...sizes, gap];
      appendRow(element("events"), cells, () => visit(start, robot, body)).className = event.kind;
    }
    element("more").hidden = matching.length <= most;
    element("more").onclick = () => list(2 * most);
  };
  for (const phrase of new Set(events.map((event) => event.phrase))) append(element("kind"), "option", phrase);
  element("kind").onchange = () => list(ROWS_AT_ONCE);
  list(ROWS_AT_ONCE);
  count("events-fold", events.length);
}

// The legend names only what the run has.
function trimLegend() {
  const looks = new Set(outranking.flat().map(({ kind }) => kind));
  for (let at = REASON; at < numbers.length; at += WIDTH) looks.add(numbers[at] === run.idle ? "idle" : run.reasons[numbers[at]].word);
  const has = {
    obstacle: walls.length + run.obstacles.length,
    zone: zones.length,
    person: people.length,
    plans: run.plans.sets.length + run.goals.length,
    returns: run.returns.sets.length,
    clearances: readings.length,
    planes: planes.length,
  };
  for (const entry of document.querySelectorAll("[data-if]")) entry.hidden = !(looks.has(entry.dataset.if) || has[entry.dataset.if]);
}
