// Names beside bodies, none over another.

const LABEL_HEIGHT = 16; // pixels
const MOST_LABELS = 60;

// A box is its left, top, right and bottom, in pixels.
const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
const within = (a, b) => a[0] >= b[0] && a[1] >= b[1] && a[2] <= b[2] && a[3] <= b[3];

function boxRound(points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
}

// Where a label may go round a body's box: close by first, and the sides before the corners.
function spotsRound([left, top, right, bottom], width) {
  const ways = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];
  return [2, 20, 40].flatMap((room) =>
    ways.map(([across, down]) => {
      const x = (left + right) / 2 + across * ((right - left + width) / 2 + room);
      const y = (top + bottom) / 2 + down * ((bottom - top + LABEL_HEIGHT) / 2 + room);
      return [x - width / 2, y - LABEL_HEIGHT / 2, x + width / 2, y + LABEL_HEIGHT / 2];
    }),
  );
}

// Each of `wanted` has a `text`, its body's `box`, and whether it is `vital`. The first get the best spots.
// Only a vital label may cover a body. One that finds no spot is left out until the view is zoomed in.
function drawLabels(pen, wanted, view) {
  const inView = wanted.filter(({ box }) => overlap(box, view));
  const taken = [];
  for (const { text, box, vital } of inView.slice(0, MOST_LABELS)) {
    pen.font = `${vital ? "bold " : ""}12px system-ui, sans-serif`;
    const isFree = (spot) => within(spot, view) && !taken.some((other) => overlap(spot, other));
    const spots = spotsRound(box, pen.measureText(text).width + 6).filter(isFree);
    const spot = spots.find((spot) => !inView.some((other) => overlap(spot, other.box))) ?? (vital && spots[0]);
    if (!spot) continue;
    taken.push(spot);
    const nearestIn = ([left, top, right, bottom], [x, y]) => [clamp(x, left, right), clamp(y, top, bottom)];
    const end = nearestIn(spot, [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2]);
    stroke(pen, [nearestIn(box, end), end], "leader");
    pen.beginPath();
    pen.rect(spot[0], spot[1], spot[2] - spot[0], LABEL_HEIGHT);
    fill(pen, "paper", 0.85);
    label(pen, text, (spot[0] + spot[2]) / 2, (spot[1] + spot[3]) / 2);
  }
}
