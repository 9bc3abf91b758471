import { Link, usePage } from "@inertiajs/react";
import type { ReactNode } from "react";

const words = {
  en: { guide: "Guide", about: "About", write: "Write", count: "posts so far" },
  de: { guide: "Anleitung", about: "Über", write: "Schreiben", count: "Beiträge bisher" },
};

export default function Layout({ children }: { children: ReactNode }) {
  const { props, flash } = usePage();
  const say = words[props.language];
  return (
    <>
      <header>
        <Link className="brand" href="/">
          Field Notes
        </Link>
        <nav>
          <Link href="/guide">{say.guide}</Link>
          <Link href="/about">{say.about}</Link>
          <Link className="button" href="/write">
            {say.write}
          </Link>
        </nav>
      </header>
      <main>
        {flash.success && (
          <p className="flash" role="status">
            {flash.success}
          </p>
        )}
        {children}
      </main>
      <footer>{`${props.postCount} ${say.count}`}</footer>
    </>
  );
}
