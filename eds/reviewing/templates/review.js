"use strict";
const $ = id => document.getElementById(id);
// A row has `place`, its CSV cells up to the label, and `label`, `confidence`, `file`, `start` and `end`.
const { store, header, rows } = JSON.parse($("queue").textContent);
const sound = $("sound"), undoable = [], speeds = {};
let current = 0, exhibit = null;

// Each verdict has a key of its own in the browser's storage, so two tabs cannot erase each other's.
const verdicts = new Map();
const keyOf = row => `${store} ${row.place},${row.label}`;
const answerTo = row => verdicts.get(keyOf(row));

function stored(use) {
  try {
    return use(localStorage);
  } catch {
    $("forgetful").hidden = false;
  }
}

function recall() {
  stored(storage => {
    const keys = Object.keys(storage).filter(key => key.startsWith(`${store} `));
    verdicts.clear();
    for (const key of keys) verdicts.set(key, JSON.parse(storage.getItem(key)));
  });
}

function record(row, answer) {
  const key = keyOf(row);
  answer ? verdicts.set(key, answer) : verdicts.delete(key);
  stored(storage => (answer ? storage.setItem(key, JSON.stringify(answer)) : storage.removeItem(key)));
  $("unsaved").textContent = "";
}

function judge(verdict, label) {
  const row = rows[current];
  undoable.push([current, answerTo(row)]);
  if (verdict) record(row, { place: row.place, label: label ?? row.label, confidence: row.confidence, verdict });
  const last = current === rows.length - 1;
  show(last ? current : current + 1, !last);
  if (last) finish();
}

function undo() {
  if (!undoable.length) return;
  const [number, answer] = undoable.pop();
  record(rows[number], answer);
  show(number, true);
}

function finish() {
  $("ending").textContent = "That was the last find";
  $("next").className = "due";
  $("next").scrollIntoView({ block: "nearest" });
}

// As EDS writes a cell: text that a spreadsheet would run gets an apostrophe.
function cell(text) {
  const bare = text.replace(/^'+/, ""), number = /^(-|[+-](\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?)$/i;
  const safe = /^([\t\r\n]|\s*[-=+@＝＋－＠])/.test(bare) && !number.test(bare) ? `'${text}` : text;
  return /[,;"\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

// Verdicts that an earlier page in this folder was given are saved too.
function save() {
  const all = new Map([...rows.map(row => [keyOf(row), row]), ...verdicts]);
  const lines = [...all.values()].map(it => [it.place, cell(it.label), it.confidence, it.verdict ?? ""].join());
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([[header, ...lines, ""].join("\n")], { type: "text/csv" }));
  link.download = "queue.csv";
  link.click();
  $("unsaved").textContent = `Saved, with ${verdicts.size} verdict${verdicts.size === 1 ? "" : "s"}.`;
}

function stateOf(row) {
  const answer = answerTo(row);
  return !answer ? "" : answer.label === row.label ? answer.verdict : "other";
}

function showVerdicts() {
  const states = rows.map(stateOf), count = state => states.filter(it => it === state).length;
  states.forEach((state, number) => {
    const square = $("strip").children[number];
    square.className = state;
    square.textContent = { yes: "✓", no: "✕", other: "✎" }[state] ?? "";
    square.setAttribute("aria-current", number === current);
  });
  $("tally").textContent =
    `Find ${current + 1} of ${rows.length} · ${count("yes")} yes · ${count("no")} no · ` +
    `${count("other")} relabelled · ${count("")} open`;
  const state = ($("verdict").className = states[current]);
  $("verdict").textContent = state === "other" ? `It is ${answerTo(rows[current]).label}` : state;
  $("undo").disabled = !undoable.length;
}

function show(number, playing) {
  const row = rows[(current = Math.min(Math.max(number, 0), rows.length - 1))];
  exhibit = JSON.parse($(`exhibit-${current}`).textContent);
  const [from, to] = exhibit.shown, [low, high] = exhibit.band ?? [0, exhibit.top];
  const across = time => (100 * (time - from)) / (to - from), up = hz => (100 * hz) / exhibit.top;
  $("label").textContent = row.label;
  $("place").textContent = `${row.file} at ${clock(row.start, 2)} · confidence ${Number(row.confidence).toFixed(2)}`;
  $("picture").src = exhibit.picture;
  Object.assign($("box").style, {
    left: `${across(row.start)}%`, width: `${across(row.end) - across(row.start)}%`,
    bottom: `${up(low)}%`, height: `${up(high - low)}%`,
  });
  ticks($("times"), from, to, $("sheet").offsetWidth / 110, "left", across, clock);
  ticks($("frequencies"), 0, exhibit.top, 6, "bottom", up, hz => (hz < 1000 ? `${hz} Hz` : `${hz / 1000} kHz`));
  const slowest = $("speed").lastElementChild;
  slowest.hidden = slowest.disabled = exhibit.expansion === 1;
  $("speed").value = speeds[row.label] ?? (exhibit.inaudible ? 8 : 1);
  sound.src = exhibit.sound;
  showVerdicts();
  if (playing) play(0);
}

function clock(seconds, digits) {
  const rounded = Number(seconds.toFixed(digits)), rest = (rounded % 60).toFixed(digits);
  return rounded < 60 ? `${rest} s` : `${Math.floor(rounded / 60)}:${rest < 10 ? "0" : ""}${rest}`;
}

function ticks(axis, from, to, most, side, place, text) {
  const rough = (to - from) / Math.max(most, 2), power = Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map(it => it * 10 ** power).find(it => it >= rough);
  axis.replaceChildren();
  for (let count = Math.ceil(from / step); count * step <= to; count++) {
    const tick = axis.appendChild(document.createElement("span"));
    tick.textContent = text(count * step, Math.max(-Math.floor(Math.log10(step) + 1e-9), 0));
    tick.style[side] = `${place(count * step)}%`;
  }
}

// `share` of the way along the picture. A slower sound is lower, which brings ultrasound into hearing.
function play(share) {
  sound.preservesPitch = false;
  sound.playbackRate = exhibit.expansion / $("speed").value;
  sound.currentTime = share * (exhibit.shown[1] - exhibit.shown[0]) * exhibit.expansion;
  sound.play().catch(() => {}); // The next find interrupts it.
}

function followSound() {
  $("playhead").hidden = sound.paused;
  $("playhead").style.left = `${(100 * sound.currentTime) / sound.duration}%`;
  if (!sound.paused) requestAnimationFrame(followSound);
}

function askForLabel() {
  $("typed").value = "";
  $("labels").showModal();
}

function relabel(text) {
  const known = [...$("known").options].map(it => it.value), typed = text.trim();
  const alike = known.find(it => it.toLowerCase() === typed.toLowerCase());
  $("labels").close();
  if (typed) judge("yes", known.includes(text) ? text : (alike ?? typed));
}

const actions = {
  yes: () => judge("yes"), no: () => judge("no"), skip: () => judge(), other: askForLabel, undo, save,
  play: () => (sound.paused ? play(0) : sound.pause()),
};
const keys = {
  y: actions.yes, n: actions.no, s: actions.skip, l: actions.other, u: undo, " ": actions.play,
  arrowleft: () => show(current - 1, true), arrowright: () => show(current + 1, true),
};

function start() {
  for (const [id, action] of Object.entries(actions)) $(id).onclick = action;
  rows.forEach((row, number) => {
    const square = $("strip").appendChild(document.createElement("button"));
    square.title = `${number + 1}. ${row.label}`;
    square.tabIndex = -1;
    square.onclick = () => show(number, true);
  });
  document.onkeydown = event => {
    const action = keys[event.key.toLowerCase()];
    if (!action || $("labels").open || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    // Space must not also press the button that was clicked last, nor a held key judge unseen finds.
    document.activeElement.blur();
    if (!event.repeat) action();
  };
  $("labels").onsubmit = () => relabel($("typed").value);
  $("classes").onclick = event => event.target.value && relabel(event.target.value);
  $("sheet").onclick = event => play((event.clientX - $("sheet").getBoundingClientRect().left) / $("sheet").offsetWidth);
  $("speed").onchange = () => {
    speeds[rows[current].label] = $("speed").value;
    play(0);
  };
  sound.onplay = followSound;
  window.onstorage = () => (recall(), showVerdicts());
  $("find").hidden = false;
  recall();
  followSound();
  const open = rows.findIndex(row => !answerTo(row));
  show(open < 0 ? rows.length - 1 : open, false);
  if (open < 0) finish();
}

if (rows.length) start();
else {
  $("tally").textContent = "There is nothing to review in these recordings.";
  $("next").hidden = true;
}
