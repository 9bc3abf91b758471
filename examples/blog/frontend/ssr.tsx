import { createInertiaApp } from "@inertiajs/react";
import createServer from "@inertiajs/react/server";
import { renderToString } from "react-dom/server";
import { options, resolve } from "./options";

// A request that breaks off, as when a visitor leaves, would otherwise end the renderer.
if (import.meta.env.PROD) process.on("unhandledRejection", (cause) => console.error(cause));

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
