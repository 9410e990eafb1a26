// The drawings of the live view.

const BLUE = "#2563eb", GREY = "#94a3b8", PALE = "#e2e8f0", INK = "#0f172a", SOFT = "#475569";

function begin(canvas) {
  const scale = window.devicePixelRatio, width = canvas.clientWidth, height = canvas.clientHeight;
  if (canvas.width !== Math.round(width * scale) || canvas.height !== Math.round(height * scale)) {
    canvas.width = Math.round(width * scale);
    canvas.height = Math.round(height * scale);
  }
  const pen = canvas.getContext("2d");
  pen.setTransform(scale, 0, 0, scale, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = "12px system-ui, sans-serif";
  pen.lineCap = "round";
  pen.lineJoin = "bevel"; // round joins are slow where no graphics card draws them
  return [pen, width, height];
}

function stroke(pen, points, colour, width) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

export function drawChannel(canvas, [lows, highs, envelope], bins) {
  const [pen, width, height] = begin(canvas);
  const x = (k) => ((k + bins - lows.length) / bins) * width;
  const y = (value) => height / 2 - (value / 100) * (height / 2 - 3);
  pen.fillStyle = GREY;
  lows.forEach((low, k) => {
    const top = Math.floor(y(highs[k])); // whole pixels need no blending
    pen.fillRect(Math.round(x(k)), top, Math.max(Math.floor((0.75 * width) / bins), 1), Math.ceil(y(low)) - top || 1);
  });
  stroke(pen, envelope.map((value, k) => [x(k), y(value)]), BLUE, 2);
}

export function drawEstimate(canvas, { joint, estimate, reference, span_s, unit }) {
  const [pen, width, height] = begin(canvas);
  const values = [...estimate, ...reference].map((point) => point[1]);
  const step = unit === " N·m" ? 2 : 20;
  const low = Math.floor(Math.min(0, ...values.map((v) => v + step / 4)) / step) * step;
  const high = Math.ceil(Math.max(3 * step, ...values) / step) * step;
  const left = 52, y = (value) => 8 + ((high - value) / (high - low)) * (height - 24);
  pen.fillStyle = SOFT;
  pen.textAlign = "right";
  for (const tick of [low, (low + high) / 2, high]) {
    stroke(pen, [[left, y(tick)], [width, y(tick)]], PALE, 1);
    pen.fillText(tick + unit, left - 6, y(tick) + 4);
  }
  pen.fillText(joint, width, y(high) + 13);
  const place = ([ago, value]) => [width - (ago / span_s) * (width - left), y(value)];
  stroke(pen, reference.map(place), GREY, 3);
  stroke(pen, estimate.map(place), BLUE, 2);
}

// A bar for each electrode as trained, and a line through the levels now. Levels are from 0 to 100.
export function drawPattern(canvas, trained, present) {
  const [pen, width, height] = begin(canvas);
  const cell = width / trained.length, bar = Math.max(Math.min(Math.floor(0.8 * cell), 36), 1);
  const x = (k) => cell * (k + 0.5), y = (level) => Math.round(height - 4 - (level / 100) * (height - 8));
  pen.fillStyle = GREY;
  trained.forEach((level, k) => pen.fillRect(Math.round(x(k) - bar / 2), y(level), bar, height - y(level)));
  if (!present) return;
  stroke(pen, present.map((level, k) => [x(k), y(level)]), BLUE, 2);
  pen.fillStyle = BLUE;
  if (cell > 8) present.forEach((level, k) => pen.fillRect(Math.round(x(k)) - 3, y(level) - 3, 6, 6));
}

// The band round the arm. The grey mark is where its first electrode lay in training, and the blue one where it lies now.
export function drawRing(canvas, turn_deg, electrodes, sure) {
  const [pen, width] = begin(canvas);
  const centre = width / 2, radius = centre - 12, turn = (turn_deg * Math.PI) / 180;
  const at = (angle, r = radius) => [centre + r * Math.sin(angle), centre - r * Math.cos(angle)];
  const arc = (angle) => Array.from({ length: 33 }, (_, k) => at((angle * k) / 32));
  const dot = (angle, colour, size) => stroke(pen, [at(angle), at(angle + 0.001)], colour, size);
  const colour = sure ? BLUE : "#d97706";
  stroke(pen, arc(2 * Math.PI), PALE, 5);
  stroke(pen, [at(0, radius - 10), at(0, radius + 10)], GREY, 2);
  stroke(pen, arc(turn), colour, 3);
  for (let k = 1; k < electrodes; k++) dot(turn + (2 * Math.PI * k) / electrodes, GREY, 7);
  dot(turn, colour, 13);
}

const DIGITS = ["thumb", "index", "fingers"];

// Each bone is [length, turn when open, turn when closed], in degrees clockwise from the bone before.
function digit([x, y], bones, closed, size = 1) {
  let heading = 0;
  return [[x, y], ...bones.map(([length, open, shut]) => {
    heading += ((open + closed * (shut - open)) * Math.PI) / 180;
    return [(x += size * length * Math.cos(heading)), (y += size * length * Math.sin(heading))];
  })];
}

// A hand from the thumb's side, with the wrist at the origin. A digit is closed at its joint's upper limit.
// The command is drawn only where the digit is not yet, as it would hide the grip.
function drawHand(pen, width, height, joints) {
  const [thumb, index, fingers] = DIGITS.map((name) => joints.find((joint) => joint.name === name));
  const finger = [[34, -8, 76], [22, 3, 96], [17, 3, 58]], closed = (joint, value) => Math.min(Math.max(value / joint.high, 0), 1);
  const parts = [
    [fingers, [48, -24], finger, 0.85, "#e2e8f0"],
    [fingers, [53, -20], finger, 1.02, "#d5dde8"],
    [fingers, [55, -15], finger, 1.08, "#c3cedc"],
    [index, [52, -8], finger, 1, GREY],
    [thumb, [6, 14], [[28, 72, 46], [20, -4, -28], [15, 4, -40]], 1, GREY],
  ];
  pen.textAlign = "right";
  [thumb, index, fingers].forEach(({ name, measured, command }, k) => {
    const value = measured ?? command;
    pen.fillStyle = SOFT;
    pen.fillText(name, width - 34, height - 44 + 18 * k);
    pen.fillStyle = INK;
    pen.fillText(value === null ? "–" : `${Math.round(value) || 0}°`, width, height - 44 + 18 * k);
  });
  const scale = Math.min(1.15, (width - 20) / 190);
  pen.transform(scale, 0, 0, scale, width / 2 - 60 * scale, 52);
  pen.lineJoin = "round";
  for (const [joint, base, bones, size, colour] of parts) {
    if (joint === index) { // the palm hides the roots of the other fingers
      stroke(pen, [[-24, 0], [4, 0]], GREY, 32);
      stroke(pen, [[4, -8], [48, -14], [48, -4], [10, 10], [20, -4]], GREY, 18);
    }
    const line = digit(base, bones, closed(joint, joint.measured ?? joint.command ?? 0), size);
    stroke(pen, [[(line[0][0] + 2 * line[1][0]) / 3, (line[0][1] + 2 * line[1][1]) / 3], ...line.slice(1)], "#fff", 15);
    stroke(pen, line, colour, 12);
  }
  for (const [joint, base, bones, size] of parts.slice(2)) {
    const apart = joint.command !== null && Math.abs(joint.command - (joint.measured ?? Infinity)) > 2;
    if (apart) stroke(pen, digit(base, bones, closed(joint, joint.command), size), BLUE, 2);
  }
}

// A limb hangs from its joint, and 0 is straight down. A wheelchair's speeds are needles on the same dial.
export function drawJoints(canvas, all) {
  const [pen, width, height] = begin(canvas);
  const isHand = DIGITS.every((name) => all.some((joint) => joint.name === name && joint.unit === "°" && joint.high > 0));
  const joints = all.filter((joint) => !isHand || !DIGITS.includes(joint.name));
  const left = isHand ? (2.5 * width) / (2.5 + joints.length) : 0;
  const cell = (width - left) / joints.length, radius = Math.max(Math.min(cell / 2 - 8, 62), 4), top = 46;
  joints.forEach((joint, k) => {
    const isAngle = joint.unit === "°", centre = left + cell * (k + 0.5);
    const turn = (value) => Math.PI / 2 - (isAngle ? (value * Math.PI) / 180 : value / joint.high);
    const tip = (value) => [centre + radius * Math.cos(turn(value)), top + radius * Math.sin(turn(value))];
    pen.beginPath();
    pen.moveTo(centre, top);
    pen.arc(centre, top, radius, turn(joint.high), turn(joint.low));
    pen.fillStyle = "#f1f5f9";
    pen.fill();
    if (isAngle) stroke(pen, [[centre, 8], [centre, top]], GREY, 11);
    if (joint.measured !== null) stroke(pen, [[centre, top], tip(joint.measured)], GREY, 11);
    if (joint.command !== null) stroke(pen, [[centre, top], tip(joint.command)], BLUE, 3);
    stroke(pen, [[centre, top], [centre, top + 0.01]], INK, 14);
    const value = joint.measured ?? joint.command;
    pen.textAlign = "center";
    pen.fillStyle = INK;
    pen.fillText(value === null ? "–" : (isAngle ? Math.round(value) || 0 : value.toFixed(1)) + joint.unit, centre, height - 21);
    pen.fillStyle = SOFT;
    pen.fillText(joint.name, centre, height - 6, cell - 6);
  });
  if (isHand) drawHand(pen, left, height, all);
}
