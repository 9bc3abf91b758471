import { Link } from "@inertiajs/react";
import type { ReactNode } from "react";
import { postsIndex } from "./linkroute";

/** A narrow column, nested in the site's layout. */
export default function Reading({ children }: { children: ReactNode }) {
  return (
    <div className="reading">
      <Link className="back" href={postsIndex()}>
        ← All posts
      </Link>
      {children}
    </div>
  );
}
