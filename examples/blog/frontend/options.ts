import type { ResolvedComponent } from "@inertiajs/react";
import { filesAround, withBoundary } from "./boundary";

const pages = import.meta.glob<ResolvedComponent>(["./pages/**/*.tsx", "!**/_layout.tsx"], { import: "default" });
const layouts = import.meta.glob<ResolvedComponent>("./pages/**/_layout.tsx", { import: "default", eager: true });

export const resolve = async (name: string) => withBoundary(await pages[`./pages/${name}.tsx`]());

/** What the browser and the renderer must agree on. */
export const options = {
  layout: (name: string) =>
    filesAround(name, "_layout.tsx").flatMap((file) => (file in layouts ? withBoundary(layouts[file]) : [])),
  title: (title: string) => (title ? `${title} · Field Notes` : "Field Notes"),
};
