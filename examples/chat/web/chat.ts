/*! The page's script. `npm run build` compiles web/chat.ts into public/chat.js; edit only the former. */

interface User {
  name: string;
}

type Content = { kind: "text"; text: string } | { kind: "picture"; name: string; url: string };
type Post = Content & { author: string; time: number };

const RECONNECT_MS = 1000;
const PROBLEM_MS = 6000;

function element<T extends HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

/** Users' text only ever becomes `textContent` or an attribute's value, never markup. */
function create<K extends keyof HTMLElementTagNameMap>(tag: K, properties: Partial<HTMLElementTagNameMap[K]>) {
  return Object.assign(document.createElement(tag), properties);
}

let problemTimer = 0;

function showProblem(error: unknown): void {
  const problem = element("problem");
  problem.textContent = error instanceof Error ? error.message : String(error);
  problem.hidden = false;
  clearTimeout(problemTimer);
  problemTimer = setTimeout(() => (problem.hidden = true), PROBLEM_MS);
}

async function api(path: string, options?: RequestInit): Promise<Response> {
  const response = await fetch(`/api${path}`, options);
  if (response.ok) return response;
  const problem = (await response.json()) as { title: string; detail?: string };
  throw new Error(problem.detail ?? problem.title);
}

async function currentUser(): Promise<User | null> {
  return (await (await api("/session")).json()) as User | null;
}

function render(post: Post, me: User): HTMLElement {
  const time = new Date(post.time * 1000).toLocaleTimeString([], { timeStyle: "short" });
  const item = create("li", { className: post.author === me.name ? "mine" : "" });
  item.append(
    create("small", { textContent: `${post.author} · ${time}` }),
    post.kind === "text" ? create("p", { textContent: post.text }) : create("img", { src: post.url, alt: post.name }),
  );
  return item;
}

function showConnected(connected: boolean): void {
  element("status").textContent = connected ? "Connected" : "Reconnecting…";
  element<HTMLButtonElement>("send").disabled = !connected;
}

function followPosts(me: User): void {
  const socket = new WebSocket(`${location.origin.replace("http", "ws")}/api/room/posts`);
  socket.onopen = () => {
    // Each connection starts with the history.
    element("posts").replaceChildren();
    showConnected(true);
  };
  socket.onmessage = (message: MessageEvent<string>) => {
    element("posts").append(render(JSON.parse(message.data) as Post, me));
  };
  socket.onclose = () => {
    showConnected(false);
    setTimeout(() => void reconnect(me), RECONNECT_MS);
  };
  element("composer").onsubmit = (event) => {
    event.preventDefault();
    const input = element<HTMLInputElement>("text");
    if (input.value.trim()) socket.send(input.value.trim());
    input.value = "";
    element("scroller").scrollTop = 0;
  };
}

/** A refused handshake does not tell the script why, so it asks whether the session has ended. */
async function reconnect(me: User): Promise<void> {
  if (await currentUser().catch(() => me)) followPosts(me);
  else location.reload();
}

function followPresence(): void {
  new EventSource("/api/room/online").addEventListener("online", (event: MessageEvent<string>) => {
    const names = JSON.parse(event.data) as string[];
    element("online").replaceChildren(...names.map((name) => create("li", { textContent: name })));
  });
}

function enter(me: User): void {
  element("login").hidden = true;
  element("room").hidden = false;
  element("me").textContent = me.name;
  element("text").focus();
  followPosts(me);
  followPresence();
}

async function logIn(): Promise<void> {
  const body = JSON.stringify({ name: element<HTMLInputElement>("name").value });
  const response = await api("/session", { method: "POST", headers: { "content-type": "application/json" }, body });
  enter((await response.json()) as User);
}

async function upload(): Promise<void> {
  const input = element<HTMLInputElement>("picture");
  const picture = input.files?.[0];
  if (!picture) return;
  const body = new FormData();
  body.append("picture", picture);
  input.value = "";
  await api("/room/pictures", { method: "POST", body });
}

element("login").onsubmit = (event) => {
  event.preventDefault();
  logIn().catch(showProblem);
};
element("attach").onclick = () => element("picture").click();
element("picture").onchange = () => upload().catch(showProblem);
element("leave").onclick = () => api("/session", { method: "DELETE" }).then(() => location.reload(), showProblem);

currentUser().then((me) => {
  if (me) return enter(me);
  element("login").hidden = false;
  element("name").focus();
}, showProblem);
