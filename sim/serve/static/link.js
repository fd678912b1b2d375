// The inputs in the address, after the #. They are compressed with a checksum, so a link that was cut is noticed.

const PAUSE = 1500; // ms after which more typing in a field is a new step for the back button
const GAP = 120; // ms between writes, since browsers ignore too many
const LONGEST = 2_000_000; // characters in an address that browsers still take
let last = null; // what was last remembered, unless the inputs have just come from the address
let waiting = null;
let writing = null;

const through = (bytes, stream) => new Response(new Blob([bytes]).stream().pipeThrough(stream));

export function base64(bytes) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",").at(-1).replace("data:", ""));
    reader.onerror = () => reject(new Error(`${bytes.name} cannot be read. If it is a folder, open its files.`));
    reader.readAsDataURL(bytes);
  });
}

async function encoded(inputs) {
  const packed = await through(JSON.stringify(inputs), new CompressionStream("deflate")).blob();
  return `#${(await base64(packed)).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

/** Null if the address has none. Throws if they are damaged. */
export async function inputsInLink() {
  waiting = null;
  last = null;
  if (location.hash.length < 2) return null;
  const text = atob(location.hash.slice(1).replaceAll("-", "+").replaceAll("_", "/"));
  const inputs = await through(
    Uint8Array.from(text, (letter) => letter.charCodeAt(0)),
    new DecompressionStream("deflate"),
  ).json();
  if (inputs.format !== 1) throw new TypeError("not of this release");
  return inputs;
}

/** Make the inputs a step in the history, unless they only go on with what was being typed in a `field`. */
export function remember(inputs, field, isFaulty) {
  const goesOn = !last || (field && field === last.field && (last.isFaulty || Date.now() - last.time < PAUSE));
  waiting = { inputs: structuredClone(inputs), isStep: !goesOn || Boolean(waiting?.isStep) };
  last = { field, time: Date.now(), isFaulty };
  writing ??= write().finally(() => (writing = null));
}

async function write() {
  while (waiting) {
    const wanted = waiting;
    const hash = await encoded(wanted.inputs);
    if (wanted !== waiting) continue;
    waiting = null;
    const address = hash.length < LONGEST ? hash : "#";
    if (address !== location.hash) history[wanted.isStep ? "pushState" : "replaceState"](null, "", address);
    await new Promise((resolve) => setTimeout(resolve, GAP));
  }
}

export async function linkTo(inputs) {
  const hash = await encoded(inputs);
  if (hash.length >= LONGEST) throw new Error("These designs are too large for a link. Save each as a file.");
  return location.origin + location.pathname + location.search + hash;
}
