// Calls to the server, each with the link's token.

import { byId, onActions } from "./dom.js";

const GONE = "The server does not answer. Start `stripesim serve` again. Your inputs stay as they are.";
let renewal = null; // while the page waits for a new link

/** The server is there, and has said no. */
export class Refusal extends Error {}

const tokenIn = (link) => /[?&]token=([\w-]+)/.exec(link)?.[1];
const wellFormed = (_, value) => (typeof value === "string" ? value.toWellFormed() : value);

async function post(path, message, signal) {
  for (let isRetry = false; ; isRetry = true) {
    const headers = { Authorization: `Bearer ${tokenIn(location.search)}`, "Content-Type": "application/json" };
    const body = JSON.stringify(message, wellFormed);
    const response = await fetch(path, { method: "POST", headers, body, signal }).catch(asGone);
    if (response.ok) return response;
    if (response.status !== 401) throw new Refusal((await response.json()).error);
    await newToken(isRetry);
  }
}

function asGone(error) {
  throw error.name === "AbortError" ? error : new Error(GONE);
}

export const ask = async (path, message) => (await post(path, message)).json();
export const fetchText = async (path, message) => (await post(path, message)).text();

/** Pass on the regions of each update, until the work is done. Aborting ends the work on the server too. */
export async function watch(path, message, signal, show) {
  const reader = (await post(path, message, signal)).body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ;) {
    const { value, done } = await reader.read().catch(asGone);
    signal.throwIfAborted();
    if (done) asGone({});
    const lines = (rest + value).split("\n");
    rest = lines.pop();
    for (const update of lines.map((line) => JSON.parse(line))) {
      if (update.error) throw new Error(update.error);
      if (update.is_done) return;
      show(update.regions);
    }
  }
}

function newToken(isRetry) {
  byId("token-fault").textContent = isRetry ? "That is not the link of the server that is running now." : "";
  if (!byId("token").open) byId("token").showModal();
  return (renewal ??= Promise.withResolvers()).promise;
}

function useLink() {
  const link = byId("new-link").value.trim();
  const token = tokenIn(link);
  if (!token) {
    byId("token-fault").textContent = "That link has no token. Paste the whole of it.";
    return;
  }
  const port = /^http:\/\/(?:127\.0\.0\.1|localhost):(\d+)\//.exec(link)?.[1];
  if (port && port !== location.port) {
    location.assign(`http://127.0.0.1:${port}/?token=${token}${location.hash}`);
    return;
  }
  history.replaceState(null, "", `?token=${token}${location.hash}`);
  renewal?.resolve();
  renewal = null;
  byId("token").close();
}

byId("new-link").addEventListener("keydown", (event) => event.key === "Enter" && useLink());
byId("token").addEventListener("close", () => {
  if (byId("token").open) return; // it was asked for again meanwhile
  renewal?.reject(new Error("Nothing can be worked out without the link that `stripesim serve` printed."));
  renewal = null;
});
onActions({ "use-link": useLink });
