import { Head } from "@inertiajs/react";

export default function NoSuchTopic({ status, message }: { status: number; message: string }) {
  const title = status === 404 ? "No such topic" : "Something went wrong";
  return (
    <>
      <Head title={title} />
      <h1>{title}</h1>
      <p className="lead">{message}</p>
    </>
  );
}
