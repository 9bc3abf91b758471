import { Head, Link } from "@inertiajs/react";

export default function ErrorPage({ status, message }: { status: number; message: string }) {
  const title = status === 404 ? "Nothing here" : "Something went wrong";
  return (
    <>
      <Head title={title} />
      <span className="topic">{`Error ${status}`}</span>
      <h1>{title}</h1>
      <p className="lead">{message}</p>
      <p>
        <Link href="/">Back to the posts</Link>
      </p>
    </>
  );
}
