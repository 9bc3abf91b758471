// openapi-fetch does not read from the document how to encode a form. These do it for any route.

/** A list repeats its name, and an object, or a list that holds any, is sent as JSON. */
function* fields(values: object): Generator<[string, string | Blob]> {
  const isPlain = (value: unknown) => typeof value !== "object" || value instanceof Blob;
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined || value === null) continue;
    const items: unknown[] = Array.isArray(value) ? value : [value];
    if (!items.every(isPlain)) yield [name, JSON.stringify(value)];
    else for (const item of items) yield [name, item instanceof Blob ? item : String(item)];
  }
}

export function urlEncoded(values: object = {}): string {
  return new URLSearchParams([...fields(values)] as [string, string][]).toString();
}

export function multipart(values: object = {}): FormData {
  const form = new FormData();
  for (const [name, value] of fields(values)) form.append(name, value);
  return form;
}
