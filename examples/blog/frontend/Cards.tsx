import { Link } from "@inertiajs/react";
import type { Post } from "./types";

export default function Cards({ posts }: { posts: Post[] }) {
  return (
    <div className="cards">
      {posts.map((post) => (
        <article key={post.id}>
          <span className="topic">{post.topic}</span>
          <h2>
            <Link href={`/posts/${post.id}`}>{post.title}</Link>
          </h2>
          <p>{post.paragraphs[0]}</p>
        </article>
      ))}
    </div>
  );
}
