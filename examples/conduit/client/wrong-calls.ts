// Calls that must not compile. `tsc` fails on a `@ts-expect-error` whose next line does.
import type { Client } from "openapi-fetch";
import type { paths } from "./schema.js";

export async function wrongCalls(client: Client<paths>): Promise<unknown> {
  // @ts-expect-error: no such path
  await client.GET("/api/posts");
  // @ts-expect-error: no such method on this path
  await client.DELETE("/api/tags");
  // @ts-expect-error: the path parameter is missing
  await client.GET("/api/articles/{slug}");
  // @ts-expect-error: `limit` is a number
  await client.GET("/api/articles", { params: { query: { limit: "ten" } } });
  // @ts-expect-error: the password is missing
  await client.POST("/api/users/login", { body: { user: { email: "ada@example.com" } } });
  // @ts-expect-error: an address may be left out of an update, but not be null
  await client.PUT("/api/user", { body: { user: { email: null } } });

  const { data } = await client.GET("/api/articles");
  // @ts-expect-error: articles in a list have no body
  return data?.articles[0]?.body;
}
