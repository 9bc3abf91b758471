import { Form, Head } from "@inertiajs/react";
import { postsCreate, type Schemas } from "../linkroute";
import Reading from "../Reading";
import Layout from "./_layout";

interface FieldProps {
  name: keyof Schemas["Draft"];
  label: string;
  error?: string;
  type?: string;
  rows?: number;
  defaultValue?: string;
}

function Field({ name, label, error, type, rows, defaultValue }: FieldProps) {
  const control = { id: name, name, defaultValue, "aria-invalid": Boolean(error), "aria-describedby": `${name}-error` };
  return (
    <div className="field">
      <label htmlFor={name}>{label}</label>
      {rows ? <textarea {...control} rows={rows} /> : <input {...control} type={type} />}
      {error && (
        <span id={`${name}-error`} role="alert">
          {error}
        </span>
      )}
    </div>
  );
}

/** `/write?topic=forms` fills in the topic. */
export default function Write({ query }: { query: { topic?: string | string[] } }) {
  return (
    <>
      <Head title="Write" />
      <h1>Write a post</h1>
      <Form<Schemas["Draft"]> action={postsCreate()}>
        {({ errors, processing }) => (
          <>
            <Field name="title" label="Title" error={errors.title} />
            <Field name="topic" label="Topic" error={errors.topic} defaultValue={query.topic?.toString()} />
            <Field name="text" label="Text" error={errors.text} rows={5} />
            <Field name="appendix" label="Appendix (.txt)" error={errors.appendix} type="file" />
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
