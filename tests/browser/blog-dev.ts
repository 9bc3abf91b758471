// Takes the URL of `linkroute dev`, and the folder of the copy of the blog that it serves.
import assert from "node:assert/strict";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { heading, hydrated, openBlog } from "./blog-page.ts";
import { withBrowser } from "./browser.ts";

const inBlog = (file: string) => join(process.argv[3], file);

async function edit(file: string, from: string, to: string) {
  const text = await readFile(inBlog(file), "utf8");
  assert.ok(text.includes(from), `${file} has no ${from}`);
  await writeFile(inBlog(file), text.replace(from, to));
}

await withBrowser(async (browser) => {
  const { page, problems, loads } = await openBlog(browser);
  // The first request waits for the build, and Vite renders nothing until it has warmed up.
  const deadline = Date.now() + 900_000;
  while (!(await (await page.request.get("/", { timeout: 0 })).text()).includes("data-server-rendered")) {
    assert.ok(Date.now() < deadline, "the page is never rendered on the server");
    await page.waitForTimeout(200);
  }
  const connected = page.waitForEvent("console", (message) => message.text() === "[vite] connected.");
  await page.goto("/");
  await hydrated(page);
  await connected;

  await edit("frontend/pages/Blog/Index.tsx", "Notes from the field", "Edited in React");
  await heading(page, "Edited in React");
  assert.deepEqual(loads, ["/"], "a component updates in place");
  assert.deepEqual(problems, [], "React's development build finds no mismatch");

  await edit("src/store.rs", '"Forms that answer back"', "404");
  await heading(page, "The app does not compile");
  assert.match((await page.textContent("pre")) ?? "", /mismatched types[^]*store\.rs/);
  await edit("src/posts.rs", "Other posts,", "Edited posts,");
  await edit("src/store.rs", "404", '"Edited in Rust"');
  await page.getByRole("link", { name: "Edited in Rust" }).waitFor();
  assert.match(await readFile(inBlog("frontend/linkroute.ts"), "utf8"), /Edited posts,/, "the types follow the Rust");

  await page.goto("/guide");
  await edit("guide/index.md", "How this blog works", "Edited in Markdown");
  await heading(page, "Edited in Markdown");

  await writeFile(inBlog("frontend/pages/fresh.tsx"), "export default () => <h1>A new file</h1>;\n");
  await page.goto("/fresh");
  await heading(page, "A new file");

  await edit("locales/en.ftl", "about = About", "about = Edited in Fluent");
  await page.getByRole("link", { name: "Edited in Fluent" }).waitFor();
});
