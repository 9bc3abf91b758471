import inertia from "@inertiajs/vite";
import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";

export default defineConfig(({ command, isSsrBuild }) => ({
  // In development, Inertia's plugin makes Vite the renderer.
  plugins: [command === "serve" && inertia({ ssr: "ssr.tsx" }), react()],
  publicDir: false,
  server: { host: "127.0.0.1" },
  ...(isSsrBuild
    ? {
        // With its packages inside, the renderer runs without node_modules.
        ssr: { noExternal: true },
        define: { "process.env.NODE_ENV": '"production"' },
        build: {
          outDir: "dist/ssr",
          rolldownOptions: { output: { entryFileNames: "[name].mjs", chunkFileNames: "[name]-[hash].mjs" } },
        },
      }
    : // One stylesheet, so that a server-rendered page is styled before its script loads.
      { build: { outDir: "dist/client", manifest: true, cssCodeSplit: false } }),
}));
