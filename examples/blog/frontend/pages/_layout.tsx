import { Link, usePage } from "@inertiajs/react";
import type { ReactNode } from "react";
import { postsIndex } from "../linkroute";
import { useTranslations } from "../translations";

export default function Layout({ children }: { children: ReactNode }) {
  const { props, flash } = usePage();
  const t = useTranslations();
  return (
    <>
      <header>
        <Link className="brand" href={postsIndex()}>
          Field Notes
        </Link>
        <nav>
          <Link href="/guide">{t("guide")}</Link>
          <Link href="/about">{t("about")}</Link>
          <Link className="button" href="/write">
            {t("write")}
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
      <footer>{t("post-count", { count: props.postCount })}</footer>
    </>
  );
}
