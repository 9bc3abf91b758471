import type { ResolvedComponent } from "@inertiajs/react";
import Layout from "./Layout";

const pages = import.meta.glob<ResolvedComponent>("./pages/**/*.tsx", { import: "default" });

export const resolve = (name: string) => pages[`./pages/${name}.tsx`]();

/** What the browser and the renderer must agree on. */
export const options = {
  layout: () => Layout,
  title: (title: string) => (title ? `${title} · Field Notes` : "Field Notes"),
};
