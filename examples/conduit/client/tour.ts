// Calls a running Conduit through the typed client: `npm start -- http://127.0.0.1:3000`.
import assert from "node:assert/strict";
import createClient from "openapi-fetch";
import type { paths } from "./schema.js";

const baseUrl = process.argv[2] ?? "http://127.0.0.1:3000";
const username = `reader-${Date.now()}`;

const guest = createClient<paths>({ baseUrl });
const registered = await guest.POST("/api/users", {
  body: { user: { username, email: `${username}@example.com`, password: "correct horse" } },
});
assert.ok(registered.data, JSON.stringify(registered.error));

const headers = { Authorization: `Token ${registered.data.user.token}` };
const user = createClient<paths>({ baseUrl, headers });
const published = await user.POST("/api/articles", {
  body: { article: { title: "Typed calls", description: "From the signature", body: "No drift." } },
});
assert.ok(published.data, JSON.stringify(published.error));
const params = { path: { slug: published.data.article.slug } };

const list = await guest.GET("/api/articles", { params: { query: { author: username, limit: 1 } } });
assert.equal(list.data?.articles[0]?.title, "Typed calls");

const refused = await user.PUT("/api/articles/{slug}", { params, body: { article: { title: " " } } });
assert.deepEqual(refused.error?.errors.title, ["can't be blank"]);

const deleted = await user.DELETE("/api/articles/{slug}", { params });
assert.equal(deleted.response.status, 204);
console.log("the typed client registered, published, listed, was refused and deleted");
