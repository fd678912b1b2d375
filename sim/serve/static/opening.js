// The ways in: an example, a paste, files, and drive records.

import { byId, fill, notify, onActions, say } from "./dom.js";
import { change } from "./inputs.js";
import { base64 } from "./link.js";
import { ask, watch } from "./server.js";

const RECORDS = /\.(csv|tsv|tab|xlsx?|zip|gz|parquet|pq)$/i;
let choosing = null; // the files whose pools are on offer
let fitting = null;
let openings = 0;

async function packed(files) {
  const { uploadBytes, uploadWords } = document.body.dataset;
  if (files.reduce((sum, file) => sum + file.size, 0) > uploadBytes) {
    throw new Error(`That is over the page's limit of ${uploadWords}. Use the command line.`);
  }
  return Promise.all(files.map(async (file) => ({ name: file.name, content: await base64(file) })));
}

function use({ scenario, remark = "" }) {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  for (const pane of document.querySelectorAll("section")) pane.scrollTo(0, 0);
  const following = change({ scenario });
  notify(remark, "remark");
  return following;
}

export async function openExample(shipped) {
  const turn = ++openings;
  const found = await ask("open", { shipped });
  if (turn === openings) await use(found);
}

async function open(files, pool = null) {
  const turn = ++openings;
  const areTables = files.every((file) => RECORDS.test(file.name));
  const found = areTables ? { are_records: true } : await ask("open", { files: await packed(files), pool });
  if (turn !== openings) return;
  if (found.are_records) return takeRecords(files);
  byId("examples").value = "";
  if (!found.pools) return use(found);
  choosing = files;
  const buttons = found.pools.map(([value, summary]) =>
    Object.assign(document.createElement("button"), { value, textContent: summary ? `${value}: ${summary}` : value }),
  );
  for (const button of buttons) button.dataset.action = "choose-pool";
  byId("pool-names").replaceChildren(...buttons);
  byId("pools").showModal();
  buttons[0].focus();
}

async function importPaste(pool) {
  byId("paste-fault").textContent = "";
  try {
    await open([new File([byId("pasted").value], "the paste")], pool);
  } catch (error) {
    say(byId("paste-fault"), error.message);
  }
}

function takeRecords(files) {
  const chosen = new DataTransfer();
  for (const file of files) chosen.items.add(file);
  byId("record-files").files = chosen.files;
  byId("paste").close();
  if (!byId("records").open) byId("records").showModal();
  return fit();
}

function forgetFit() {
  const hasFiles = byId("record-files").files.length > 0;
  byId("quoted").hidden = hasFiles;
  byId("of-files").hidden = byId("forget-records").hidden = !hasFiles;
  fitting?.abort();
  byId("fit").replaceChildren();
  byId("fit-fault").textContent = "";
}

async function fit() {
  forgetFit();
  const { signal } = (fitting = new AbortController());
  const controls = byId("flags").querySelectorAll(":scope > :not([hidden]) [name]");
  const flags = Object.fromEntries([...controls].map((control) => [control.name, control.value]));
  fill(byId("fit"), '<p class="status"><progress aria-label="Progress"></progress> Fitting…</p>');
  try {
    const files = await packed([...byId("record-files").files]);
    await watch("fit", { files, flags }, signal, (regions) => fill(byId("fit"), regions.fit));
    byId("fit").firstElementChild.scrollIntoView({ block: "nearest" });
  } catch (error) {
    if (signal.aborted) return;
    byId("fit").replaceChildren();
    say(byId("fit-fault"), error.message);
  }
}

const orNotify = (promise) => promise.catch((error) => notify(error.message));

byId("examples").addEventListener("change", ({ target }) => target.value && orNotify(openExample(target.value)));
byId("files").addEventListener("change", ({ target }) => {
  const files = [...target.files];
  target.value = ""; // so that the same file can be chosen again
  if (files.length) orNotify(open(files));
});
byId("flags").addEventListener("input", forgetFit);
byId("flags").addEventListener("change", ({ target }) => target.matches("select, [type=file]") && fit());
byId("flags").addEventListener(
  "keydown",
  ({ key, target }) => key === "Enter" && target.matches("input[name]") && fit(),
);
byId("records").addEventListener("close", () => byId("fit").querySelector("progress") && forgetFit());

document.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
document.addEventListener("drop", (event) => {
  const files = [...event.dataTransfer.files];
  if (!files.length) return;
  event.preventDefault();
  if (!byId("records").open) byId("paste").close();
  orNotify(byId("records").open ? takeRecords(files) : open(files));
});

onActions({
  "choose-files": () => byId("files").click(),
  "choose-pool": (button) => {
    byId("pools").close();
    return byId("paste").open ? importPaste(button.value) : open(choosing, button.value);
  },
  import: () => importPaste(null),
  fit,
  "forget-records": () => {
    byId("record-files").value = "";
    forgetFit();
    byId("record-files").focus();
  },
});
forgetFit();
