import { Head } from "@inertiajs/react";
import Cards from "../../Cards";
import type { PropsOf } from "../../linkroute";

const lead = "Short pieces on building a site with Rust on the server and React in the browser.";

export default function Index({ posts }: PropsOf<"Blog/Index">) {
  return (
    <>
      <Head title="Latest">
        <meta name="description" content={lead} />
      </Head>
      <h1>Notes from the field</h1>
      <p className="lead">{lead}</p>
      <Cards posts={posts} />
    </>
  );
}
