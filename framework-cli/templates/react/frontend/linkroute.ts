// Written by `linkroute types`, `linkroute dev` and `linkroute build`. Commit it, and do not edit it.
import type { ErrorBag, Errors } from "@inertiajs/core";
import type { JSXElementConstructor } from "react";

/** The props of a page, with the shared ones: `PropsOf<"Blog/Show">`. */
export type PropsOf<Name extends keyof Pages> = Pages[Name] & { errors: Errors & ErrorBag };

/** The app's Rust types, by name: `Schemas["Post"]`. */
export type Schemas = Omit<components["schemas"], "$named">;

declare module "@inertiajs/core" {
  interface InertiaConfig {
    sharedPageProps: SharedProps;
    flashDataType: Partial<Record<string, string>>;
  }
}

type Named = components["schemas"]["$named"];
type Props<Own, Shared> = Own extends object ? Own & Omit<Shared, string extends keyof Own ? never : keyof Own> : Shared;
type Keys<T> = T extends unknown ? keyof T : never;
type Reads<Page> = Page extends JSXElementConstructor<infer Taken> ? Keys<Taken> : never;
/** The third parameter finds an optional prop that is never sent. */
type Fits<Sent, Page extends JSXElementConstructor<Sent>, Read extends Keys<Sent>> = [Page, Read];

/** Fills in the first pattern whose parameters are all given. Inertia takes the result in place of a URL. */
function $link<Method extends string>(method: Method, patterns: string[], values: Record<string, unknown>) {
  const parameter = /\{(\*?)([^}]+)\}/g;
  const namesIn = (pattern: string) => [...pattern.matchAll(parameter)].map((match) => match[2] ?? "");
  const names = namesIn(patterns[0] ?? "");
  const given = names.filter((name) => values[name] != null);
  const pattern = patterns.find((pattern) => namesIn(pattern).join() === given.join());
  const isLost = (segment: string) => ["", ".", ".."].includes(segment);
  const path = pattern?.replace(parameter, (_, isWildcard: string, name: string) => {
    const segments = String(values[name]).split("/");
    return segments.map(encodeURIComponent).join(isWildcard && !segments.some(isLost) ? "/" : "%2F");
  });
  if (!path || given.some((name) => values[name] === "") || /\/\.\.?(\/|$)/.test(path)) {
    throw new RangeError(`cannot put ${JSON.stringify(values)} in ${patterns[0]}`);
  }

  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(names.includes("query") ? {} : (values["query"] ?? {}))) {
    const isPlainList = Array.isArray(value) && value.every((item) => typeof item !== "object");
    for (const item of isPlainList ? value : [value]) {
      if (item != null) query.append(name, typeof item === "object" ? JSON.stringify(item) : String(item));
    }
  }
  return { method, url: String(query) ? `${path}?${query}` : path };
}

export type SharedProps = { language?: string };

type Pages = {
  "Home": Props<Named["Home"], SharedProps>;
};

/** An error here means that a component does not fit the props that its handler sends. */
export type Checks = [
  Fits<PropsOf<"Home">, typeof import("./pages/Home").default, Reads<typeof import("./pages/Home").default>>,
];

export const home = () => $link("get", ["/"], {});
export const setName = () => $link("post", ["/name"], {});

// The types below are those of the schemas with the digest CLODEXWZKAxn3MqMZhzO1Kd3pICrsp2sSigOiq4muys.
export type paths = Record<string, never>;
export type webhooks = Record<string, never>;
export interface components {
    schemas: {
        $named: {
            Home: components["schemas"]["Home"];
        };
        Home: {
            name: string;
        };
    };
    responses: never;
    parameters: never;
    requestBodies: never;
    headers: never;
    pathItems: never;
}
export type $defs = Record<string, never>;
export type operations = Record<string, never>;
