// The inputs, and what follows each change: the old answer goes, the server reads the new inputs, and a new one starts.

import * as answer from "./answer.js";
import { byId, notify, press } from "./dom.js";
import { remember } from "./link.js";
import { ask } from "./server.js";

const BLANK = { format: 1, scenario: "", question: "risk", designs: [], settings: {} };
export let inputs = structuredClone(BLANK);

// While one field is being edited, each keystroke is applied to the text as it was before the first. So a key that is
// emptied and typed again keeps its place and its comment, and one that it displaced comes back.
let base = "";
let edits = [];
let isApplied = true; // whether inputs.scenario has all the edits
let focus = [];
let typedIn = null;
let changes = 0;
let reading = null;

/** Change any of the inputs. `source` is the control that is being typed in, if one is. */
export function change(changed, source = null) {
  inputs = { ...inputs, ...changed };
  if ("scenario" in changed) [base, edits, isApplied, focus] = [changed.scenario, [], true, []];
  return follow(source);
}

export function load(stored) {
  const isKnown = document.querySelector(`[data-action="ask"][value="${CSS.escape(stored.question)}"]`);
  return change({ ...structuredClone(BLANK), ...stored, question: isKnown ? stored.question : BLANK.question });
}

// The address lags a moment behind the typing, and stands still while the server is away. A reload must lose neither.
addEventListener("pagehide", () => {
  if (changes) sessionStorage.setItem("unsaved", JSON.stringify({ hash: location.hash, inputs, base, edits }));
});

/** Go on from where the page was before a reload. False if this is no reload. */
export function resume() {
  const unsaved = JSON.parse(sessionStorage.getItem("unsaved"));
  sessionStorage.removeItem("unsaved");
  if (unsaved?.hash !== location.hash || performance.getEntriesByType("navigation")[0]?.type !== "reload") return false;
  ({ inputs, base, edits } = unsaved);
  isApplied = false;
  follow(null);
  return true;
}

/** Set keys of the scenario, each by its `place` and `text`. */
export function edit(made, source = null) {
  const goesOn = source && source === typedIn && String(edits.at(-1)?.place) === String(made[0].place);
  if (goesOn) edits.pop();
  else if (isApplied) [base, edits] = [inputs.scenario, []];
  edits.push(...made);
  [isApplied, focus] = [false, source ? made[0].place : []];
  return follow(source);
}

/** Give a key a field, where only those that are set have one. */
export function reveal(place) {
  focus = place;
  return follow(null);
}

/** The inputs, once the server has made the edits that are on their way. */
export async function settled() {
  await reading;
  return inputs;
}

function follow(source) {
  typedIn = source;
  changes += 1;
  answer.withdraw();
  press("ask", inputs.question);
  return (reading ??= read());
}

async function read() {
  let reply, seen;
  do {
    seen = changes;
    reply = await ask("change", { inputs: { ...inputs, scenario: base }, edits, focus }).catch((error) => error);
  } while (seen !== changes);
  reading = null;
  const hasFailed = reply instanceof Error;
  const isNews = !isApplied;
  if (!hasFailed) [inputs, isApplied] = [{ ...inputs, scenario: reply.scenario }, true];
  if (typedIn !== byId("toml")) byId("toml").value = inputs.scenario;
  remember(inputs, typedIn?.id, hasFailed || reply.is_faulty);
  if (hasFailed) return answer.settle(reply.message);
  answer.show(reply.regions, typedIn);
  if (reply.remark && isNews) notify(reply.remark, "remark");
  if (reply.has_work) answer.work(inputs);
  else answer.settle();
}
