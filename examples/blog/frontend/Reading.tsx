import { Link } from "@inertiajs/react";
import type { ReactNode } from "react";

/** A narrow column, nested in the site's layout. */
export default function Reading({ children }: { children: ReactNode }) {
  return (
    <div className="reading">
      <Link className="back" href="/">
        ← All posts
      </Link>
      {children}
    </div>
  );
}
