import { Form, Head } from "@inertiajs/react";
import Layout from "../Layout";
import Reading from "../Reading";

function Field({ name, label, error, rows }: { name: string; label: string; error?: string; rows?: number }) {
  const control = { id: name, name, "aria-invalid": Boolean(error), "aria-describedby": `${name}-error` };
  return (
    <div className="field">
      <label htmlFor={name}>{label}</label>
      {rows ? <textarea {...control} rows={rows} /> : <input {...control} />}
      {error && (
        <span id={`${name}-error`} role="alert">
          {error}
        </span>
      )}
    </div>
  );
}

export default function Write() {
  return (
    <>
      <Head title="Write" />
      <h1>Write a post</h1>
      <Form action="/posts" method="post">
        {({ errors, processing }) => (
          <>
            <Field name="title" label="Title" error={errors.title} />
            <Field name="topic" label="Topic" error={errors.topic} />
            <Field name="text" label="Text" error={errors.text} rows={5} />
            <button className="button" disabled={processing}>
              Publish
            </button>
          </>
        )}
      </Form>
    </>
  );
}

Write.layout = [Layout, Reading];
