// The inputs, and what follows each change: the old answer goes, the server reads the new inputs, and a new one starts.

import * as answer from "./answer.js";
import { byId, notify, press } from "./dom.js";
import { Draft } from "./draft.js";
import { remember } from "./link.js";
import { ask, Refusal } from "./server.js";

const BLANK = { format: 1, scenario: "", question: "risk", designs: [], settings: {} };

export let inputs = structuredClone(BLANK); // its scenario is the last that the server gave
let draft = new Draft("");
let latest = null; // the last change: the control that it was typed in, and the place of the field in use
let reading = null;

/** Change any of the inputs. `source` is the control that is being typed in, if one is. */
export function change(changed, source = null) {
  inputs = { ...inputs, ...changed };
  if ("scenario" in changed) draft = new Draft(changed.scenario);
  return follow({ source });
}

/** Set keys of the scenario, each by its `place` and `text`. */
export function edit(made, source = null) {
  const before = draft;
  draft = draft.with(made, source && source === latest?.source);
  return follow(source ? { source, focus: made[0].place } : { before });
}

/** Give a key a field, where only those that are set have one. */
export const reveal = (focus) => follow({ focus });

/** Take up what `stored` gave. */
export function load({ edits, ...rest }) {
  const isKnown = document.querySelector(`[data-action="ask"][value="${CSS.escape(rest.question)}"]`);
  inputs = { ...structuredClone(BLANK), ...rest, question: isKnown ? rest.question : BLANK.question };
  draft = new Draft(inputs.scenario, edits);
  return follow({});
}

/** The inputs, with any edits that the server has yet to make. */
export const stored = () => (draft.text === null ? { ...inputs, scenario: draft.base, edits: draft.edits } : inputs);

/** The inputs, once the server has made the edits that are on their way. */
export async function settled() {
  await reading;
  return inputs;
}

// The address lags a moment behind the typing, which a reload must not lose.
addEventListener("pagehide", () => {
  if (latest) sessionStorage.setItem("unsaved", JSON.stringify({ hash: location.hash, inputs: stored() }));
});

/** Go on from where the page was before a reload. False if this is no reload. */
export function resume() {
  const unsaved = JSON.parse(sessionStorage.getItem("unsaved"));
  sessionStorage.removeItem("unsaved");
  const isReload = unsaved?.hash === location.hash && performance.getEntriesByType("navigation")[0]?.type === "reload";
  if (isReload) load(unsaved.inputs);
  return isReload;
}

function follow(cause) {
  latest = cause;
  if (byId("notice").matches(".remark")) notify("");
  byId("toml").readOnly = draft.text === null; // typing there would drop the edits
  answer.withdraw();
  press("ask", inputs.question);
  return (reading ??= read());
}

async function read() {
  let cause, reply;
  do {
    cause = latest;
    const message = { inputs: { ...inputs, scenario: draft.base }, edits: draft.edits, focus: cause.focus };
    reply = await ask("change", message).catch((error) => error);
  } while (cause !== latest);
  reading = null;
  if (reply instanceof Error) return fail(reply, cause);
  inputs = { ...inputs, scenario: (draft.text = reply.scenario) };
  byId("toml").readOnly = false;
  if (cause.source !== byId("toml")) byId("toml").value = inputs.scenario;
  remember(inputs, cause.source?.id, reply.is_faulty);
  answer.show(reply.regions, cause.source);
  if (reply.remark && cause.before) notify(reply.remark, "remark");
  if (reply.has_work) answer.work(inputs);
  else answer.settle();
}

/** What was typed stays, and waits. What a button asked for and was refused is taken back. */
function fail(error, { source, before }) {
  if (error instanceof Refusal && before) {
    draft = before;
    notify(error.message);
    return follow({});
  }
  remember(stored(), source?.id, true);
  answer.settle(error.message);
}
