import { type ResolvedComponent, usePage } from "@inertiajs/react";
import { Component, type ComponentType, createElement, lazy, type ReactNode, Suspense } from "react";

const errorPages = new Map(
  Object.entries(import.meta.glob<{ default: ResolvedComponent }>("./pages/**/_error.tsx")).map(([file, load]) => [
    file,
    lazy(load),
  ]),
);

/** The file of this name in each folder around a page, from the outside in. */
export function filesAround(page: string, name: string) {
  const steps = `./pages/${page}`.split("/");
  return steps.slice(2).map((_, depth) => [...steps.slice(0, depth + 2), name].join("/"));
}

interface CatchProps {
  /** When this changes, as on a visit, the children get another try. */
  visit: object;
  fallback: ReactNode;
  children: ReactNode;
}

class Catch extends Component<CatchProps> {
  state = { visit: this.props.visit, failed: false };

  static getDerivedStateFromError = () => ({ failed: true });
  static getDerivedStateFromProps = ({ visit }: CatchProps, state: { visit: object }) =>
    visit === state.visit ? null : { visit, failed: false };

  render() {
    return this.state.failed ? <Suspense>{this.props.fallback}</Suspense> : this.props.children;
  }
}

/** Shows the page's nearest `_error.tsx` if the children throw, or the next one out if that throws too. */
function Boundary({ children }: { children: ReactNode }) {
  const { component, props } = usePage();
  const error = { ...props, status: 500, message: "This page could not be shown." };
  const candidates = filesAround(component, "_error.tsx").flatMap((file) => errorPages.get(file) ?? []);
  const attempts = [...candidates.map((ErrorPage) => createElement(ErrorPage, error)), children];
  return attempts.reduce<ReactNode>(
    (fallback, attempt) => (
      <Catch visit={props} fallback={fallback}>
        {attempt}
      </Catch>
    ),
    <p role="alert">{error.message}</p>,
  );
}

// A layout stays mounted between pages only if it is the same component on both.
const known = new WeakMap<ComponentType, ResolvedComponent>();

/** The page or layout inside an error boundary, as are the layouts that it names. */
export function withBoundary(Inner: ResolvedComponent): ResolvedComponent {
  function Bounded(props: object) {
    return (
      <Boundary>
        <Inner {...props} />
      </Boundary>
    );
  }
  const bounded = known.get(Inner) ?? Object.assign(Bounded, { layout: boundLayouts(Inner.layout) });
  known.set(Inner, bounded);
  return bounded;
}

function boundLayouts(layout: ResolvedComponent["layout"]): ResolvedComponent["layout"] {
  if (Array.isArray(layout)) return layout.map((item) => (typeof item === "function" ? withBoundary(item) : item));
  // Inertia takes a lone arrow function for a callback, and not for a component.
  return layout?.prototype ? withBoundary(layout as ComponentType) : layout;
}
