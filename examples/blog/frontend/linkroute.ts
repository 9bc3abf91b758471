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

export type SharedProps = { language: string } & Named["Shared"];

type Pages = {
  "Blog/Index": Props<Named["Blog/Index"], SharedProps & Named["Shared"]>;
  "Blog/Show": Props<Named["Blog/Show"], SharedProps & Named["Shared"]>;
  "Error": Props<Named["Error"], Partial<SharedProps>>;
};

/** An error here means that a component does not fit the props that its handler sends. */
export type Checks = [
  Fits<PropsOf<"Blog/Index">, typeof import("./pages/Blog/Index").default, Reads<typeof import("./pages/Blog/Index").default>>,
  Fits<PropsOf<"Blog/Show">, typeof import("./pages/Blog/Show").default, Reads<typeof import("./pages/Blog/Show").default>>,
  Fits<PropsOf<"Error">, typeof import("./pages/Error").default, Reads<typeof import("./pages/Error").default>>,
];

export const postsCreate = () => $link("post", ["/posts"], {});
export const postsIndex = () => $link("get", ["/"], {});
export const postsPlain = (values: Named["postsPlain"]) => $link("get", ["/posts/{id}/plain"], values);
export const postsShow = (values: Named["postsShow"]) => $link("get", ["/posts/{id}"], values);

// The types below are those of the schemas with the digest ySRRVh5oHDFD290N3eFJu34lPOpjnalV6lxqVymxiJI.
export type paths = Record<string, never>;
export type webhooks = Record<string, never>;
export interface components {
    schemas: {
        $named: {
            "Blog/Index": components["schemas"]["Index"];
            "Blog/Show": components["schemas"]["Show"];
            Error: components["schemas"]["Failure"];
            Shared: components["schemas"]["Shared"];
            "postsCreate body": components["schemas"]["Draft"];
            postsPlain: {
                /** Format: uint */
                id: number;
            };
            postsShow: {
                /** Format: uint */
                id: number;
            };
        };
        Draft: {
            /**
             * Format: binary
             * @description More paragraphs, from a file.
             */
            appendix?: Blob | null;
            text: string;
            title: string;
            topic: string;
        };
        Failure: {
            message: string;
            /** Format: uint16 */
            status: number;
        };
        Index: {
            posts: components["schemas"]["Post"][];
        };
        Post: {
            /** Format: uint */
            id: number;
            paragraphs: string[];
            title: string;
            topic: string;
        };
        Shared: {
            /** Format: uint */
            postCount: number;
        };
        Show: {
            /** @description Other posts, which arrive once this one is showing. */
            more?: components["schemas"]["Post"][];
            post: components["schemas"]["Post"];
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
