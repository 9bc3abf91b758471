import { createInertiaApp } from "@inertiajs/react";
import createServer from "@inertiajs/react/server";
import { renderToString } from "react-dom/server";
import { options, resolve } from "./options";

createServer(
  (page) =>
    createInertiaApp({
      ...options,
      resolve,
      page,
      render: renderToString,
      setup: ({ App, props }) => <App {...props} />,
    }),
  // The renderer trusts whoever reaches it, so only this machine may.
  { host: "127.0.0.1", port: Number(process.env.SSR_PORT || 13714) },
);
