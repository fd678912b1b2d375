// The answer's side of the page. Whatever is there is hidden the moment that an input changes.

import { byId, fill, onActions, say } from "./dom.js";
import { watch } from "./server.js";

const results = [...document.querySelectorAll(".result")];
const WORKING = '<progress aria-label="Progress"></progress><span>Working…</span>';
const AGAIN = '<span></span><button type="button" class="small" data-action="again">Run again</button>';
let running = null;

export function withdraw() {
  running?.abort();
  for (const region of results) region.classList.add("stale");
  byId("spoken").textContent = "";
  fill(byId("status"), WORKING);
  summarise("Working…", "working");
}

export function show(regions, typedIn) {
  for (const [id, html] of Object.entries(regions)) {
    fill(byId(id), html, typedIn);
    byId(id).classList.remove("stale");
  }
  if ("outputs" in regions) byId("plots").classList.add("stale"); // the final ones are still being drawn
  if (!("headline" in regions)) return;
  const card = byId("headline").firstElementChild;
  summarise(card.dataset.brief, card.dataset.standing);
  if (card.dataset.standing !== "provisional") byId("spoken").textContent = card.textContent;
}

/** End the waiting: nothing more will come for these inputs. */
export function settle(words = "") {
  if (byId("headline").matches(".stale")) summarise("No answer", "none");
  for (const region of results.filter((each) => each.matches(".stale"))) {
    region.replaceChildren();
    region.classList.remove("stale");
  }
  fill(byId("status"), words && AGAIN);
  if (words) for (const element of [byId("status").firstElementChild, byId("spoken")]) say(element, words);
}

export async function work(inputs) {
  const { signal } = (running = new AbortController());
  try {
    await watch("answer", inputs, signal, show);
    settle();
  } catch (error) {
    if (!signal.aborted) settle(error.message);
  }
}

function summarise(words, standing) {
  byId("brief").firstElementChild.textContent = words;
  byId("answer").dataset.standing = standing;
}

// A page that the browser keeps for the back button would hold its connection open.
addEventListener("pagehide", () => running?.abort());

onActions({
  stop() {
    running?.abort();
    settle("Stopped. Any figures here are provisional.");
  },
});
