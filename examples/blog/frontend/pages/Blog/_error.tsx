import { Head } from "@inertiajs/react";

/** Takes the place of a page in this folder that throws in the browser. */
export default function BrokenPost({ message }: { message: string }) {
  return (
    <>
      <Head title="Something went wrong" />
      <h1>These notes are smudged</h1>
      <p className="lead">{message}</p>
    </>
  );
}
