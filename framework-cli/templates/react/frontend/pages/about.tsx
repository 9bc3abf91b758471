import { Head } from "@inertiajs/react";

export default function About() {
  return (
    <>
      <Head title="About" />
      <h1>About</h1>
      <p className="lead">This page has no handler. Its file name is its route.</p>
    </>
  );
}
