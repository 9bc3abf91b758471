import { Link } from "@inertiajs/react";
import type { ReactNode } from "react";
import { home } from "../linkroute";

export default function Layout({ children }: { children: ReactNode }) {
  return (
    <>
      <nav>
        <Link href={home()}>__NAME__</Link>
        <Link href="/about">About</Link>
      </nav>
      <main>{children}</main>
    </>
  );
}
