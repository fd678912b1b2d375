// Changing the page without disturbing whoever is typing in it.

export const byId = (id) => document.getElementById(id);

/** Make an element hold the server's HTML. What stays keeps its focus, and `typedIn` keeps its text. */
export function fill(element, html, typedIn = null) {
  const template = document.createElement("template");
  template.innerHTML = html.trim();
  morphChildren(element, template.content, typedIn);
}

const keyOf = (node) => `${node.nodeName} ${node.dataset?.key ?? node.id ?? ""}`;

function morphChildren(parent, wanted, typedIn) {
  const unused = Map.groupBy(parent.childNodes, keyOf);
  const pairs = [...wanted.childNodes].map((node) => [node, unused.get(keyOf(node))?.shift()]);
  for (const node of [...unused.values()].flat()) node.remove();
  // Moving a node would blur it, so the others are moved around the one that has the focus.
  let next = parent.firstChild;
  for (const [node, old] of pairs) {
    if (old && (old === next || old.contains(document.activeElement))) next = old.nextSibling;
    else parent.insertBefore(old ?? node, next);
    if (old) morph(old, node, typedIn);
  }
}

function morph(old, wanted, typedIn) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.data !== wanted.data) old.data = wanted.data;
    return;
  }
  const value = wanted.value;
  for (const name of old.getAttributeNames()) {
    if (!wanted.hasAttribute(name) && name !== "open" && name !== "data-in-use") old.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  morphChildren(old, wanted, typedIn);
  const isControl = old.matches("input, select[id]") && !(old === typedIn && old.matches("input"));
  if (isControl && old.value !== value) old.value = value;
}

export function press(action, value) {
  for (const button of document.querySelectorAll(`[data-action="${action}"]`)) {
    button.setAttribute("aria-pressed", button.value === value);
  }
}

/** Show a message as text. It was written to follow "Error: ", and has its `code` in backticks. */
export function say(element, message) {
  const sentence = message.replace(/^[a-z]+(?=[ ,])/, (word) => word[0].toUpperCase() + word.slice(1));
  const asCode = (textContent) => Object.assign(document.createElement("code"), { textContent });
  element.replaceChildren(
    ...sentence
      .split("`")
      .map((piece, place) => (place % 2 ? asCode(piece) : piece))
      .filter(Boolean),
  );
}

export function notify(text, kind = "") {
  byId("notice").className = kind;
  byId("notice").hidden = !text;
  say(byId("notice").firstElementChild, text);
}

export function save(name, text) {
  const address = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

export async function copy(text, button) {
  await navigator.clipboard.writeText(text);
  const words = (button.dataset.words ??= button.textContent);
  button.textContent = byId("spoken").textContent = "Copied";
  setTimeout(() => (button.textContent = words), 1500);
}

const actions = new Map();
const busy = new Set();

/** Have each button with one of these `data-action`s call its function. A failure becomes a notice. */
export function onActions(more) {
  for (const [name, action] of Object.entries(more)) actions.set(name, action);
}

document.addEventListener("click", async (event) => {
  const button = event.target.closest("[data-action]");
  if (!button) return;
  event.preventDefault();
  // After "Remove", the second click of a pair would land on the next entry's button.
  if (busy.has(button) || event.detail > 1) return;
  busy.add(button);
  try {
    await actions.get(button.dataset.action)(button);
  } catch (error) {
    notify(error.message);
  } finally {
    busy.delete(button);
  }
});
