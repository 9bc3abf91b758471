import assert from "node:assert/strict";
import type { Browser } from "playwright-core";
import { heading, hydrated, openBlog } from "./blog-page.ts";
import { withBrowser } from "./browser.ts";

async function contentIsThereWithoutJavaScript(browser: Browser) {
  const { page } = await openBlog(browser, { javaScriptEnabled: false, locale: "de-CH" });
  await page.goto("/");
  await page.getByRole("link", { name: "Links without page loads" }).click();
  await heading(page, "Links without page loads");
  assert.equal(await page.title(), "Links without page loads · Field Notes");
  assert.match((await page.getAttribute("meta[name=description]", "content")) ?? "", /^After the first visit/);
  assert.equal(await page.getAttribute("html", "lang"), "de");
  assert.equal(await page.textContent("footer"), "3 Beiträge bisher");

  await page.goto("/topics/caf%C3%A9");
  await heading(page, "café");
  assert.equal((await page.goto("/posts/99"))?.status(), 404);
  await heading(page, "Nothing here");
}

async function linksNavigateWithoutAPageLoad(browser: Browser) {
  const { page, problems, loads } = await openBlog(browser);
  await page.goto("/");
  await hydrated(page);
  assert.equal(await page.getAttribute("#app", "data-server-rendered"), "true");
  const header = await page.locator("header").elementHandle();

  const partial = page.waitForResponse((response) => "x-inertia-partial-data" in response.request().headers());
  await page.getByRole("link", { name: "Forms that answer back" }).click();
  assert.deepEqual(Object.keys((await (await partial).json()).props).sort(), ["errors", "more"]);
  await page.locator(".reading .cards").waitFor();
  await heading(page, "Forms that answer back");
  await page.getByRole("link", { name: "About" }).click();
  await page.waitForFunction(() => document.title === "About · Field Notes");
  await page.goBack();
  await heading(page, "Forms that answer back");
  assert.ok(await header?.evaluate((element) => element.isConnected), "the outer layout stays mounted");
  assert.deepEqual(loads, ["/"]);
  assert.deepEqual(problems, []);

  await page.getByRole("link", { name: "Guide" }).click();
  await page.getByRole("article").getByRole("link", { name: "writing a post" }).click();
  await heading(page, "Writing a post");
  assert.deepEqual(loads, ["/", "/guide", "/guide/writing"]);
}

async function aBadFormShowsItsErrors(browser: Browser) {
  const { page, problems, loads } = await openBlog(browser);
  const hostile = "</title></script><!--<script>alert(1)</script> $& \"x\"";
  await page.goto("/write");
  await hydrated(page);
  await page.getByLabel("Title").fill(hostile);
  await page.getByLabel("Text").fill("Short.");
  await page.getByRole("button", { name: "Publish" }).click();
  await page.getByRole("alert").first().waitFor();
  assert.deepEqual(await page.getByRole("alert").allTextContents(), [
    "Write 2 to 20 characters.",
    "Write 20 to 5000 characters.",
  ]);
  assert.equal(await page.getByLabel("Title").inputValue(), hostile);

  await page.getByLabel("Topic").fill("escaping");
  await page.getByLabel("Text").fill(hostile);
  await page.getByRole("button", { name: "Publish" }).click();
  assert.equal(await page.getByRole("status").textContent(), "Your post is published.");
  assert.deepEqual(loads, ["/write"]);

  await page.reload();
  await hydrated(page);
  await heading(page, hostile);
  assert.equal(await page.title(), `${hostile} · Field Notes`);
  assert.equal(await page.getByRole("status").count(), 0);
  assert.deepEqual(problems, []);
}

async function oldAssetsCauseAPageLoad(browser: Browser) {
  const { page, loads } = await openBlog(browser);
  await page.goto("/");
  await hydrated(page);
  await page.route(
    "/about",
    (route) => route.continue({ headers: { ...route.request().headers(), "x-inertia-version": "old" } }),
    { times: 1 },
  );
  await page.getByRole("link", { name: "About" }).click();
  await heading(page, "About these notes");
  assert.deepEqual(loads, ["/", "/about"]);
}

async function foldersHaveLayoutsAndErrorPages(browser: Browser) {
  const { page, problems, loads } = await openBlog(browser);
  await page.goto("/topics/forms");
  await hydrated(page);
  assert.equal(await page.textContent("header ~ main > .reading > h1"), "forms");
  await page.getByRole("link", { name: "Write a post" }).click();
  assert.equal(await page.getByLabel("Topic").inputValue(), "forms", "the query is a prop");
  assert.deepEqual(loads, ["/topics/forms"]);
  assert.deepEqual(problems, []);

  assert.equal((await page.goto("/topics/forms/more"))?.status(), 404);
  assert.equal(await page.textContent("header ~ main > .reading > h1"), "No such topic");
}

async function translationsAreSentOnce(browser: Browser) {
  const { page, problems } = await openBlog(browser, { locale: "de-CH" });
  await page.goto("/");
  await hydrated(page);
  const visit = page.waitForResponse("**/about");
  await page.getByRole("link", { name: "Über" }).click();
  assert.equal((await (await visit).json()).props.translations, undefined);
  await heading(page, "About these notes");
  assert.match((await page.textContent("footer")) ?? "", /^\d Beiträge bisher$/);
  assert.deepEqual(problems, []);

  await page.getByRole("link", { name: "Anleitung" }).click();
  await heading(page, "How this blog works");
  assert.equal(await page.textContent("nav .button"), "Schreiben", "the template has the same messages");
}

async function messagesHaveOrdinalsAndAFallback(browser: Browser) {
  const { page, problems } = await openBlog(browser);
  await page.goto("/");
  await hydrated(page);
  const ordinal = 'post-count = { NUMBER($count, type: "ordinal") ->\n [two] second\n *[other] other\n}\n';
  const translations = [
    { language: "en-GB", source: ordinal, isolating: false },
    { language: "en", source: "guide = A\nabout = B\nwrite = C\npost-count = D\n", isolating: false },
  ];
  await page.route("/about", async (route) => {
    const response = await route.fetch();
    const json = await response.json();
    await route.fulfill({ response, json: { ...json, props: { ...json.props, postCount: 22, translations } } });
  });
  await page.getByRole("link", { name: "About" }).click();
  await heading(page, "About these notes");
  assert.deepEqual([await page.textContent("footer"), await page.textContent("nav")], ["second", "ABC"]);
  assert.deepEqual(problems, []);
}

async function anExceptionShowsTheFoldersErrorPage(browser: Browser) {
  const { page, loads } = await openBlog(browser);
  async function visitWith(link: string, path: string, props: object) {
    await page.route(
      path,
      async (route) => {
        const response = await route.fetch();
        const json = await response.json();
        await route.fulfill({ response, json: { ...json, props: { ...json.props, ...props } } });
      },
      { times: 1 },
    );
    await page.getByRole("link", { name: link }).click();
  }
  await page.goto("/");
  await hydrated(page);
  await visitWith("Forms that answer back", "/posts/1", { post: null });
  await heading(page, "These notes are smudged");
  await page.getByRole("link", { name: "All posts" }).click();
  await page.getByRole("link", { name: "Forms that answer back" }).click();
  await page.locator(".reading .cards").waitFor();

  await visitWith("forms", "/topics/forms", { name: { not: "text" } });
  await heading(page, "Something went wrong");

  // Here the layout throws, and no folder around the page has an error page.
  await visitWith("About", "/about", { translations: [] });
  assert.equal(await page.getByRole("alert").textContent(), "This page could not be shown.");
  await page.evaluate(() => history.go(-2));
  await heading(page, "Forms that answer back");
  assert.deepEqual(loads, ["/"]);
}

async function aPlainPageShipsNoScript(browser: Browser) {
  const { page, problems } = await openBlog(browser);
  const scripts: string[] = [];
  page.on("request", (request) => request.resourceType() === "script" && scripts.push(request.url()));
  await page.goto("/posts/1/plain");
  await heading(page, "Forms that answer back");
  assert.equal(await page.locator("script").count(), 0);
  assert.deepEqual([scripts, problems], [[], []]);
  await page.getByRole("link", { name: "All posts" }).click();
  await heading(page, "Notes from the field");
}

async function filesAreCheckedBeforeTheyAreSent(browser: Browser) {
  const { page, problems } = await openBlog(browser);
  let posts = 0;
  page.on("request", (request) => request.url().endsWith("/posts") && posts++);
  const input = page.locator("[type=file]");
  const choose = (name: string, text: string) =>
    input.setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
  async function refusal(name: string, text: string) {
    await choose(name, text);
    await page.locator("[type=file]:invalid").waitFor();
    await page.getByRole("button", { name: "Publish" }).click();
    return input.evaluate((input: HTMLInputElement) => input.validationMessage);
  }

  const form = '<form action="/posts" method="post" enctype="multipart/form-data"><input type="file" name="appendix">';
  const body = `<script type="module" src="/upload-check.js"></script>${form}<button>Publish</button></form>`;
  await page.route("/plain-form", (route) => route.fulfill({ contentType: "text/html", body }));
  await page.goto("/plain-form");
  assert.match(await refusal("notes.pdf", "a"), /must end in \.txt/);
  await page.locator("form").evaluate((form: HTMLFormElement) => form.reset());
  await page.locator("[type=file]:valid").waitFor();

  await page.goto("/write");
  await hydrated(page);
  await page.getByLabel("Title").fill("With a file");
  await page.getByLabel("Topic").fill("uploads");
  await page.getByLabel("Text").fill("A text of more than twenty characters.");
  assert.match(await refusal("notes.txt", "a".repeat(10_001)), /larger than/);
  await choose("NOTES.TXT", "From the file.");
  await page.getByRole("button", { name: "Publish" }).click();
  await page.getByText("From the file.").waitFor();
  assert.equal(posts, 1, "a refused file is not sent");
  assert.deepEqual(problems, []);
}

await withBrowser(async (browser) => {
  await contentIsThereWithoutJavaScript(browser);
  await linksNavigateWithoutAPageLoad(browser);
  await aBadFormShowsItsErrors(browser);
  await oldAssetsCauseAPageLoad(browser);
  await foldersHaveLayoutsAndErrorPages(browser);
  await translationsAreSentOnce(browser);
  await messagesHaveOrdinalsAndAFallback(browser);
  await anExceptionShowsTheFoldersErrorPage(browser);
  await aPlainPageShipsNoScript(browser);
  await filesAreCheckedBeforeTheyAreSent(browser);
});
