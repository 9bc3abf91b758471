import { Link } from "@inertiajs/react";
import { postsShow, type Schemas } from "./linkroute";

export default function Cards({ posts }: { posts: Schemas["Post"][] }) {
  return (
    <div className="cards">
      {posts.map((post) => (
        <article key={post.id}>
          <span className="topic">{post.topic}</span>
          <h2>
            <Link href={postsShow({ id: post.id })}>{post.title}</Link>
          </h2>
          <p>{post.paragraphs[0]}</p>
        </article>
      ))}
    </div>
  );
}
