// Reading and saving models, and what must be asked before a file is replaced.

import { json, Refusal } from "./api.js";
import { split } from "./picker.js";

const NEW = `kind: system
name: New model
about: The numbers are illustrative.
mission_time: 2 h

components:
  pump_1: {failure_rate: 1e-4}
  pump_2: {like: pump_1}

blocks:
  pumps: {parallel: [pump_1, pump_2]}
`;

/** As a textarea holds it. */
export const normal = (text) => text.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n");

/** A model is {key, saved, version, crlf}: `saved` is the text that `version` stands for. */
export async function read(key) {
  const [place, name] = split(key);
  if (place === "new") return { key, saved: NEW, version: null };
  if (place !== "folder" && place !== "library") throw new Refusal(404, [{ message: `there is no model '${name}'.` }]);
  const query = new URLSearchParams({ [place === "library" ? "library" : "name"]: name });
  const { text, version } = await json("GET", `/workbench/file?${query}`);
  return { key, saved: normal(text), version, crlf: text.includes("\r\n") };
}

/** Null if there is no such file. */
export const versionOf = async (name) => (await json("GET", `/workbench/version?${new URLSearchParams({ name })}`)).version;

/** Gives the model as it then is. The server refuses if the file changes again while the user is asked. */
export async function save(model, name, text) {
  const [key, version] = [`folder:${name}`, await versionOf(name)];
  const doubt = version && doubtAbout(model, key, version, text);
  if (doubt && !confirm(`${name} ${doubt}\n\nReplace it? To keep both, cancel and give another name.`)) {
    throw new Error(`${name} is left as it was.`);
  }
  const body = { name, version, text: model.crlf ? text.replaceAll("\n", "\r\n") : text };
  return { key, saved: text, crlf: model.crlf, version: (await json("PUT", "/workbench/file", body)).version };
}

function doubtAbout(model, key, version, text) {
  if (key !== model.key) return "already exists.";
  if (version !== model.version) return "has changed on disk since you opened it.";
  return isAnotherModel(model.saved, text) ? "seems to hold another model than this text." : "";
}

/** One that was pasted or typed over the first: it has another name, or keeps under half of the entries. */
function isAnotherModel(before, after) {
  const title = (text) => text.match(/^(?:name|\s{0,4}"name"):(.*)/m)?.[1].trim();
  const entries = (text) => text.split(/[\n,{}]/).map((each) => each.trim()).filter((each) => /:\s*\S/.test(each) && !/^"?kind/.test(each));
  const [old, kept] = [entries(before), new Set(entries(after))];
  return (title(before) && title(before) !== title(after)) || old.filter((each) => kept.has(each)).length < old.length / 2;
}
