// A player's page. The server words each screen, and this lays it out.

import { byId, connect, element, paragraphs, remembered, withUnitsKept } from "./connection.js";

const NOTICE_MS = 8000;
const DOUBLE_TAP_MS = 400;

const randomKey = () => crypto.getRandomValues(new Uint32Array(5)).join("-").padEnd(20, "-");
const key =
  remembered("localStorage", "pvshare-key") || remembered("localStorage", "pvshare-key", randomKey());
const send = connect(() => ({ do: "return", key }), show);
let shown, noticeTimer;

byId("code").value = location.hash.slice(1);
byId("join").onsubmit = (event) => {
  event.preventDefault();
  send({ do: "join", key, code: byId("code").value, name: byId("nickname").value });
};

function show({ seconds, paused, notice, ...screen }) {
  // The same screen comes again with each ping, and must not undo a half-chosen price.
  if (shown !== JSON.stringify(screen)) {
    shown = JSON.stringify(screen);
    byId("notice").hidden = true;
    draw(screen);
  }
  if (notice) {
    Object.assign(byId("notice"), { textContent: notice, hidden: false });
    clearTimeout(noticeTimer);
    noticeTimer = setTimeout(() => (byId("notice").hidden = true), NOTICE_MS);
  }
}

function draw({ role, turn, name, progress, title, figure, lines, stairs, choices, entry }) {
  byId("join").hidden = role !== "guest";
  byId("screen").hidden = role === "guest";
  byId("name").textContent = name ?? "pvshare";
  byId("progress").textContent = progress ?? "";
  const move = (value) => send({ do: "move", turn, value });
  const parts = [
    title && element("h1", {}, withUnitsKept(title)),
    figure && figureOf(...figure),
    ...paragraphs(lines),
    stairs?.length && element("div", { className: "stairs" }, ...stairs.flatMap(stair)),
    choices && element("div", { className: "decision" }, ...choices.map((one) => choice(one, move))),
    entry && numberEntry(entry, move),
  ];
  byId("screen").replaceChildren(...parts.filter(Boolean));
  // A tap that was meant for the last screen must not decide this one.
  for (const button of byId("screen").querySelectorAll("button.main")) {
    button.disabled = true;
    setTimeout(() => (button.disabled = false), DOUBLE_TAP_MS);
  }
  if (choices || entry) navigator.userActivation?.hasBeenActive && navigator.vibrate?.(80);
}

function figureOf(label, number, unit) {
  const amount = element("span", {}, element("b", {}, `${number}`), ` ${unit}`);
  return element("div", { className: "figure" }, `${label} `, amount);
}

function stair([price, quantity, share]) {
  const bar = element("span", { className: "bar" }, quantity);
  bar.style.width = `${100 * share}%`;
  return [element("span", {}, price), bar];
}

function choice({ label, value }, move) {
  return element("button", { className: "main", onclick: () => move(value) }, label);
}

function numberEntry({ verb, start, max }, move) {
  const slider = element("input", { type: "range", min: 0, max, ariaLabel: "Cents a kWh" });
  const confirm = element("button", { className: "main", onclick: () => move(+slider.value) });
  const number = element("output", {});
  const set = (cents) => {
    slider.value = cents;
    number.textContent = slider.value;
    confirm.textContent = `${verb} ${slider.value} cents a kWh`;
  };
  const step = (by, label) => element("button", { onclick: () => set(+slider.value + by) }, label);
  slider.oninput = () => set(slider.value);
  set(start);
  const steps = [step(-5, "−5"), step(-1, "−1"), number, step(1, "+1"), step(5, "+5")];
  const row = element("div", { className: "steps" }, ...steps);
  return element("div", { className: "decision" }, row, slider, confirm);
}
