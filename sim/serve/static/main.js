// Ties the page's controls to its inputs.

import { byId, copy, notify, onActions, press, save } from "./dom.js";
import { change, edit, inputs, load, resume, reveal, settled, stored } from "./inputs.js";
import { inputsInLink, linkTo } from "./link.js";
import { openExample } from "./opening.js";
import { fetchText } from "./server.js";

function editAs(view) {
  press("edit-as", view);
  byId("form").hidden = byId("all-keys-label").hidden = view !== "form";
  byId("text").hidden = view !== "text";
}

function goTo(id) {
  if (id === "toml" || id.startsWith("key.")) editAs(id === "toml" ? "text" : "form");
  const target = byId(id);
  target?.closest("details")?.toggleAttribute("open", true);
  target?.closest(".field")?.toggleAttribute("data-in-use", true);
  target?.focus();
  target?.scrollIntoView({ block: id === "answer" ? "start" : "center" });
}

/** A button that has done its work may be gone, and the keyboard must go on from near it. */
async function keepingFocus(button, work) {
  const near =
    button.closest(".field")?.querySelector("input, select") ??
    button.closest("fieldset")?.parentElement.closest("fieldset") ??
    button.closest("section");
  await work();
  if (!button.checkVisibility({ visibilityProperty: true })) near?.focus({ preventScroll: true });
}

async function follow() {
  byId("examples").value = "";
  notify("");
  let linked = null;
  try {
    linked = await inputsInLink();
  } catch {
    const first = openExample(document.body.dataset.first);
    await first.finally(() =>
      notify("The link is damaged, cut short or from a later release, so this is an example instead."),
    );
    return;
  }
  await (linked ? load(linked) : openExample(document.body.dataset.first));
}

const start = () => follow().catch((error) => notify(error.message));

document.querySelector("main").addEventListener("input", ({ target }) => {
  if (target.id === "all-keys") return byId("form").classList.toggle("shows-all", target.checked);
  if (!(target.name || target.id)) return; // the list of keys to add
  if (target.name) {
    const settings = { ...inputs.settings, [target.name]: target.value };
    if (target.name.endsWith("vary")) delete settings[target.name.replace("vary", "values")]; // they were another key's
    return change({ settings }, target);
  }
  byId("examples").value = "";
  if (target.id === "toml") change({ scenario: target.value }, target);
  else if (target.dataset.place) edit([{ place: JSON.parse(target.dataset.place), text: target.value }], target);
});

// A field shows its help until another is used. Hiding it any sooner would move a button from under the pointer.
document.addEventListener("focusin", ({ target }) => {
  const row = target.closest(".field");
  if (!row) return;
  for (const other of document.querySelectorAll("[data-in-use]")) other.toggleAttribute("data-in-use", other === row);
  row.toggleAttribute("data-in-use", true);
});

onActions({
  edit(button) {
    button.closest("dialog")?.close();
    return keepingFocus(button, () => edit(JSON.parse(button.dataset.edits)));
  },
  compare(button) {
    const designs = [...new Set([...inputs.designs, inputs.scenario])];
    if (designs.length > document.body.dataset.designs)
      throw new Error("No more designs can be kept. Remove one under Compare.");
    change({ question: "compare", designs });
    return keepingFocus(button, () => edit(JSON.parse(button.dataset.edits)));
  },
  ask: (button) => change({ question: button.value }),
  again: (button) => keepingFocus(button, () => change({})),
  "edit-as": (button) => editAs(button.value),
  "go-to": (button) => goTo(button.value),
  "go-to-answer": () => goTo("answer"),
  async "add-key"(button) {
    const place = JSON.parse(button.previousElementSibling.value);
    await reveal(place);
    goTo(["key", ...place].join("."));
  },
  "keep-design": (button) =>
    keepingFocus(button, async () => change({ designs: [...inputs.designs, (await settled()).scenario] })),
  "open-design"(button) {
    const isKept = byId("designs").querySelector(":disabled");
    const canBeKept = byId("designs").querySelector('[data-action="keep-design"]');
    const designs = canBeKept ? [...inputs.designs, inputs.scenario] : inputs.designs;
    change({ scenario: designs[button.value], designs });
    if (!(isKept || canBeKept))
      notify("What was in the form could not be kept. The back button restores it.", "remark");
  },
  "drop-design": (button) => keepingFocus(button, () => change({ designs: inputs.designs.toSpliced(button.value, 1) })),
  show: (button) => byId(button.value).showModal(),
  close: (button) => button.closest("dialog").close(),
  dismiss: () => notify(""),
  download: async ({ value, dataset }) =>
    save(value, await fetchText("download", { answer: dataset.answer, name: value })),
  "save-text": async () => save("scenario.toml", (await settled()).scenario),
  "copy-link": async (button) => copy(await linkTo(await settled().then(stored)), button),
  "copy-command": (button) => copy(byId("command").textContent, button),
});

addEventListener("popstate", start);
addEventListener("pageshow", (event) => event.persisted && change({}));
if (!resume()) start();
