import { Head } from "@inertiajs/react";

export default function About() {
  return (
    <>
      <Head title="About" />
      <h1>About these notes</h1>
      <p className="lead">This blog is an example of linkroute. No Rust serves this page: its file name is its route.</p>
    </>
  );
}
