import { Head, Link } from "@inertiajs/react";
import Cards from "../../Cards";
import { postsPlain, type PropsOf } from "../../linkroute";
import Reading from "../../Reading";
import Layout from "../_layout";

export default function Show({ post, more }: PropsOf<"Blog/Show">) {
  return (
    <>
      <Head title={post.title}>
        <meta name="description" content={post.paragraphs[0]} />
      </Head>
      <article>
        <Link className="topic" href={`/topics/${encodeURIComponent(post.topic)}`}>
          {post.topic}
        </Link>
        <h1>{post.title}</h1>
        {post.paragraphs.map((paragraph, index) => (
          <p key={index}>{paragraph}</p>
        ))}
        <p>
          <a href={postsPlain({ id: post.id }).url}>Read it without scripts</a>
        </p>
      </article>
      {more && <Cards posts={more} />}
    </>
  );
}

Show.layout = [Layout, Reading];
