import { Head, Link } from "@inertiajs/react";
import { postsIndex, type PropsOf } from "../linkroute";

export default function ErrorPage({ status, message }: PropsOf<"Error">) {
  const title = status === 404 ? "Nothing here" : "Something went wrong";
  return (
    <>
      <Head title={title} />
      <span className="topic">{`Error ${status}`}</span>
      <h1>{title}</h1>
      <p className="lead">{message}</p>
      <p>
        <Link href={postsIndex()}>Back to the posts</Link>
      </p>
    </>
  );
}
