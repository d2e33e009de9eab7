// A text with the values that were typed in the form. The server says where each field's value stands, or would stand.

/** `fields` were found in `base`. Those that were changed have `typed`. */
export function rewritten(base, fields) {
  const isJson = base.trimStart().startsWith("{");
  const changed = fields.filter(({ typed, text }) => typed !== undefined && typed !== text);
  const edits = changed.filter((field) => !field.steps).map((field) => ({ ...field, put: spelt(field.typed, isJson) }));
  // Values of a parts table or a used model are new to the text, and those that share a place may share keys too.
  for (const together of grouped(changed.filter((field) => field.steps), (field) => field.start).values()) {
    const [{ start, end, lead, trail }] = together;
    const separator = trail.startsWith("\n") ? trail : ", ";
    edits.push({ start, end, put: lead + entries(together, 0, isJson).join(separator) + trail });
  }
  const characters = Array.from(base); // the server counts code points
  for (const { start, end, put } of edits.sort((a, b) => b.start - a.start)) characters.splice(start, end - start, put);
  return characters.join("");
}

function entries(fields, depth, isJson) {
  return [...grouped(fields, (field) => field.steps[depth])].map(([key, within]) => {
    const isLast = within[0].steps.length === depth + 1;
    const value = isLast ? spelt(within[0].typed, isJson) : `{${entries(within, depth + 1, isJson).join(", ")}}`;
    return `${isJson ? JSON.stringify(key) : spelt(key, false)}: ${value}`;
  });
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}

/** In quotes wherever YAML or JSON would read it as anything but one value. */
function spelt(value, isJson) {
  const bare = isJson ? /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i : /^-?[\p{L}\d_(.][\p{L}\d_ .+\-*/^%()]*$/u;
  return bare.test(value) ? value : JSON.stringify(value);
}
