// The projector's page. With the instructor's key it has the controls too.

import { byId, connect, element, paragraphs, remembered } from "./connection.js";

const SURE_MS = 4000;

// The class sees the address bar, so the key leaves it at once.
const key = remembered("sessionStorage", "pvshare-projector", location.hash.slice(1)) ?? "";
history.replaceState(null, "", location.pathname);
addEventListener("hashchange", () => location.reload());

const send = connect(() => ({ do: "watch", key }), show);
const command = (name, more) => send({ do: name, turn: now.turn, ...more });
let now = {};
let listed;

byId("next").onclick = () => command("next");
byId("pause").onclick = () => command(now.paused ? "resume" : "pause");
byId("extend").onclick = () => command("extend");
byId("list").onclick = () => byId("players").showModal();
for (const name of ["undo", "skip", "end"]) askTwice(byId(name), () => command(name));
addEventListener("resize", fitWords);
addEventListener("keydown", (event) => {
  const isNext = ["ArrowRight", "PageDown"].includes(event.key) && !event.repeat;
  if (isNext && now.controls?.next && !byId("players").open) command("next");
});

// What cannot be taken back needs a second click.
function askTwice(button, act) {
  const label = button.textContent;
  button.onclick = () => {
    const isSure = button.textContent !== label;
    button.textContent = isSure ? label : `${label}: sure?`;
    if (isSure) act();
    else setTimeout(() => (button.textContent = label), SURE_MS);
  };
  return button;
}

function show(screen) {
  const notice = screen.notice || screen.controls?.fault || "";
  if (notice || screen.role !== "guest") {
    Object.assign(byId("notice"), { textContent: notice, hidden: !notice });
  }
  byId("controls").hidden = !screen.controls;
  if (screen.role === "guest") return;
  now = { ...now, ...screen }; // the pictures come only when they change
  const { invitation, figure, is_drawn: isDrawn } = now;
  const address = invitation.address.replace(/^http:\/\/|\/$/g, "");
  const texts = { ...invitation, address, where: `Join at ${address} with the code ${invitation.code}` };
  for (const id of ["address", "code", "where"]) byId(id).textContent = texts[id];
  for (const id of ["progress", "heads", "title", "count"]) byId(id).textContent = screen[id] ?? "";
  byId("local").hidden = !invitation.is_local;
  for (const [id, source] of [["qr", invitation.qr], ["figure", figure]]) {
    if (source && byId(id).getAttribute("src") !== source) byId(id).src = source;
  }
  // Latecomers get the QR code whenever there is no chart to show.
  byId("invitation").hidden = screen.shows_figure;
  byId("figure").hidden = !screen.shows_figure;
  byId("figure").classList.toggle("stale", !isDrawn);
  const words = [
    screen.table && table(screen.table),
    screen.stage === "answer" && votes(screen.votes),
    ...paragraphs(screen.lines),
    screen.stage === "predict" && votes(screen.votes),
  ];
  byId("words").replaceChildren(...words.filter(Boolean));
  if (screen.controls) showControls(screen.controls);
  fitWords();
}

// Nobody scrolls a projector, so a long text shrinks.
function fitWords() {
  const words = byId("words");
  words.style.removeProperty("--scale");
  for (let scale = 0.95; scale > 0.5 && words.scrollHeight > words.clientHeight; scale -= 0.05) {
    words.style.setProperty("--scale", scale);
  }
}

function table([header, ...rows]) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  return element("table", {}, row("th", header), ...rows.map((cells) => row("td", cells)));
}

function votes({ question, answers }) {
  const total = answers.reduce((sum, [, count]) => sum + count, 0) || 1;
  const rows = answers.map(([answer, count]) => {
    const told = count === null ? "" : `${count} vote${count === 1 ? "" : "s"}`;
    const row = element("li", {}, answer, element("b", {}, told));
    row.style.setProperty("--share", `${(100 * count) / total}%`);
    return row;
  });
  return element("div", { className: "votes" }, element("h2", {}, question), ...rows);
}

function showControls({ next, extra_seconds: extraSeconds, has_rounds: hasRounds, players }) {
  Object.assign(byId("next"), { textContent: next, hidden: !next });
  byId("pause").textContent = now.paused ? "Resume" : "Pause";
  byId("extend").textContent = `Add ${extraSeconds} s`;
  byId("extend").disabled = now.seconds === null;
  byId("undo").disabled = !hasRounds && now.seconds === null;
  byId("skip").disabled = ["lobby", "debrief"].includes(now.stage);
  byId("end").disabled = !hasRounds || now.stage === "debrief";
  byId("saved").textContent = now.stage === "debrief" ? now.saved : "";
  const names = JSON.stringify(players.map(([number]) => number));
  if (listed !== names) byId("names").replaceChildren(...players.map(playerRow));
  listed = names;
  players.forEach(([, , isHere, isAwaited, isLetBack], at) => {
    const [, state, letBack] = byId("names").children[at].children;
    const away = isLetBack ? "may join again" : !isHere && "offline";
    state.textContent = [away, isAwaited && "to move"].filter(Boolean).join(", ");
    letBack.hidden = isHere || isLetBack;
  });
}

function playerRow([player, name]) {
  const remove = askTwice(element("button", {}, "Remove"), () => command("remove", { player }));
  const letBack = element("button", { onclick: () => command("let_back", { player }) }, "Let back in");
  return element("li", {}, element("bdi", {}, name), element("i", {}), letBack, remove);
}
