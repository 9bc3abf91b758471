import { Form, Head } from "@inertiajs/react";
import { type PropsOf, setName } from "../linkroute";

export default function Home({ name }: PropsOf<"Home">) {
  return (
    <>
      <Head title="Home">
        <meta name="description" content="A new linkroute app." />
      </Head>
      <h1>
        Hello, <em>{name}</em>.
      </h1>
      <p className="lead">Rust chose the props, Node rendered the page, and React took over in your browser.</p>
      <Form action={setName()} resetOnSuccess>
        {({ errors }) => (
          <>
            <input name="name" aria-label="Your name" placeholder="Your name" />
            <button>Greet me</button>
            {errors.name && <p role="alert">{errors.name}</p>}
          </>
        )}
      </Form>
      <div className="cards">
        <section>
          <h2>Change this page</h2>
          <p>
            Save <code>pages/Home.tsx</code>, and it updates in place.
          </p>
        </section>
        <section>
          <h2>Give it data</h2>
          <p>
            Its props come from a handler in <code>src/main.rs</code>.
          </p>
        </section>
        <section>
          <h2>Add a page</h2>
          <p>
            A lower-case file such as <code>about.tsx</code> needs no handler.
          </p>
        </section>
      </div>
    </>
  );
}
